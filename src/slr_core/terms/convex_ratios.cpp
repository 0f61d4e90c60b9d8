#include "terms/convex_ratios.hpp"

#include <map>

namespace slr {
namespace {

constexpr std::size_t kGroupsPerSum = 40;
constexpr int kManyGroups = 20;
constexpr double kCloseFence = 5e-6;
constexpr double kFenceWidth = 0.4;   // relative to the distance that the shortfall suggests
constexpr int kShortDenominator = 8;  // so few entries make a cut too cheap to share

Interval range_of(const Ratio& ratio, Interval denominator) {
  return ratio.convex.scale * reciprocal(denominator) + ratio.convex.base;
}

// The parts of the stronger cut that touches at D = f + z.
struct Lifting {
  Lifting(double scale, double least, double z)
      : range(scale / least),
        least(least),
        z(z),
        slope(scale / (least + z) / (least + z)),
        intercept(range * (z / (least + z)) * (z / (least + z))) {}

  [[nodiscard]] double coefficient(const ConvexRatios::Step& step) const {
    if (!step.integer || step.size <= z) return slope * step.size * (1 + 4 * kUlp);
    return range * (step.size / (least + step.size) + 8 * kUlp) - intercept;
  }

  double range;  // the most that the gain can be
  double least;
  double z;
  double slope;
  double intercept;
};

}  // namespace

ConvexRatios::ConvexRatios(const Model& model, std::span<const int> ratios, LinearProgram& lp)
    : model_(model), lp_(lp) {
  // Ratios share best if the same variable matters most to them.
  std::map<int, std::multimap<int, const Ratio*>> shareable;
  std::vector<std::vector<const Ratio*>> sets;
  for (const int i : ratios) {
    const Ratio& ratio = model.ratios[i];
    int entries = 0;
    Term largest{0, 0};
    ratio.denominator.for_each([&](int j, double value) {
      ++entries;
      if (std::abs(value) > largest.value) largest = {j, std::abs(value)};
    });
    if (entries > kShortDenominator && !ratio.may_vanish() && ratio.denominator_range.finite()) {
      shareable[ratio.sum].emplace(largest.column, &ratio);
    } else {
      sets.push_back({&ratio});
    }
  }
  for (const auto& [sum, members] : shareable) {
    const std::size_t size = 1 + (members.size() - 1) / kGroupsPerSum;
    for (std::size_t k = 0; const auto& [column, ratio] : members) {
      if (k++ % size == 0) sets.emplace_back();
      sets.back().push_back(ratio);
    }
  }
  for (const std::vector<const Ratio*>& set : sets) {
    Group& group = groups_.emplace_back();
    Interval range = Interval::at(0);
    double typical = 0;
    for (const Ratio* ratio : set) {
      group.members.push_back(make_member(*ratio));
      range = range + range_of(*ratio, ratio->denominator_range);
      typical += ratio->convex.scale / ratio->denominator.size(model.region->inner);
    }
    group.column = lp.add_column(range, typical);
  }
  // The engine's tolerance is spent once for each group, and rescaling so large an LP later is
  // slow.
  if (std::ssize(groups_) >= 10 * kManyGroups) lp.sharpen();
}

ConvexRatios::Member ConvexRatios::make_member(const Ratio& ratio) const {
  const Region& region = *model_.region;
  Member member{&ratio};
  if (region.integers.empty()) return member;
  // f is rounded up, which can only make the ratio smaller.
  AccurateSum least;
  least.add(ratio.denominator.constant());
  ratio.denominator.for_each([&](int j, double value) {
    const double end = value > 0 ? region.box[j].lo : region.box[j].hi;
    least.add_product(value, end);
    member.steps.push_back(
        {j, std::abs(value), end, value > 0 ? 1.0 : -1.0, region.problem->is_integer(j)});
  });
  member.least = least.value() + kCoefficientError * ratio.denominator.constant_size();
  // The cut's rounding is relative to scale / f, which must not dwarf the ratio's values.
  const double enough = std::max(0.001 * ratio.denominator_range.lo, kNearZero * least.size());
  if (!(member.least > enough) || std::ranges::none_of(member.steps, &Step::integer))
    member.steps = {};
  std::ranges::sort(member.steps, {}, &Step::size);
  return member;
}

void ConvexRatios::add_to_sums(std::span<Affine> sums) const {
  for (const Group& group : groups_) sums[group.members.front().ratio->sum].add(1, group.column);
}

int ConvexRatios::column_of(const Ratio& ratio) const {
  for (const Group& group : groups_) {
    if (group.members.size() == 1 && group.members.front().ratio == &ratio) return group.column;
  }
  return -1;
}

void ConvexRatios::propagate() {
  Box& box = lp_.box();
  for (const Group& group : groups_) {
    const Ratio& ratio = *group.members.front().ratio;
    if (group.members.size() > 1 || !ratio.may_vanish()) continue;
    // Cuts alone never prove that the denominator must be 0, nor keep the LP's point off 0.
    const Interval denominator = intersect(ratio.denominator.range(box.ranges()), {0, kInf});
    if (denominator.hi <= ratio.negligible) box.mark_empty();
    box.narrow(group.column, Interval::at_least(range_of(ratio, denominator).lo));
  }
}

void ConvexRatios::read_point(const Point& x) {
  if (model_.region->integers.empty()) return;
  dense_point_.assign(model_.region->variables, 0.0);
  for (const auto [j, value] : x) {
    if (j < model_.region->variables) dense_point_[j] = value;
  }
}

// The best z has z (1 - the distances with larger steps) = the sum of the other terms.
ConvexRatios::Touch ConvexRatios::touch_with_steps(const Member& member) const {
  const auto distance = [&](const Step& step) {
    return step.sign * (dense_point_[step.column] - step.end);
  };
  double small = 0;
  double large = 0;
  for (const Step& step : member.steps) {
    (step.integer ? large : small) += (step.integer ? 1 : step.size) * distance(step);
  }
  double z = 0;
  for (const Step& step : member.steps) {
    if (!step.integer || distance(step) == 0) continue;
    if (large < 1 - kNearZero && small <= step.size * (1 - large)) break;
    small += step.size * distance(step);
    large -= distance(step);
    z = step.size;
  }
  z = std::max(z, small / std::max(1 - large, kNearZero));

  const Lifting lifting(member.ratio->convex.scale, member.least, z);
  double gain = lifting.intercept;
  for (const Step& step : member.steps) {
    if (distance(step) != 0) gain += lifting.coefficient(step) * distance(step);
  }
  return {z, member.ratio->convex.base + lifting.range - gain};
}

ConvexRatios::Touch ConvexRatios::touch(const Member& member, const Point& x,
                                        double claimed) const {
  if (!member.steps.empty()) return touch_with_steps(member);
  const auto [base, scale] = member.ratio->convex;
  const double denominator = member.ratio->denominator.value(x);
  double at = std::max(denominator, member.ratio->denominator_range.lo);
  // Near D = 0 the tangent is too steep to be of use, and a flatter one removes the point too.
  const double typical = member.ratio->denominator.size(model_.region->inner);
  const double matching = claimed > base ? scale / (claimed - base) : kInf;
  if (claimed < kInf) at = std::max(at, 0.1 * std::min(matching, typical > 0 ? typical : 1));
  return {at, base + scale * (2 * at - denominator) / at / at};
}

void ConvexRatios::assess(Assessment& assessment) {
  read_point(lp_.point());
  fenced_ = false;
  double shortfall = 0;
  double size = kTiny;
  for (int index = 0; const Group& group : groups_) {
    const double claimed = lp_.value(group.column);
    double reached = 0;
    for (const Member& member : group.members) {
      reached += touch(member, lp_.point(), group.members.size() == 1 ? claimed : kInf).value;
      lp_.meter().charge(50 + 4 * static_cast<double>(member.steps.size()));
    }
    if (reached > claimed) {
      assessment.cuts.push_back({reached - claimed, group.members.front().ratio->sum, this, index});
    }
    shortfall += std::max(reached - claimed, 0.0);
    size += std::abs(reached - group.members.front().ratio->convex.base);
    ++index;
  }
  relative_shortfall_ = shortfall / size;
}

// Adds minus the member's cut to the builder. `touch` is D, or z for a member with steps.
void ConvexRatios::add_to_cut(const Member& member, double touch) {
  const auto [base, scale] = member.ratio->convex;
  builder_.add(Interval::at(-base));
  if (member.steps.empty()) {
    const double slope = scale / touch / touch;
    builder_.add(slope, member.ratio->denominator);
    builder_.add(-2 * sqrt(slope * Interval::at(scale)));
    return;
  }
  const Lifting lifting(scale, member.least, touch);
  builder_.add(Interval::at(lifting.intercept) - lifting.range + 16 * kUlp * lifting.range);
  for (const Step& step : member.steps) {
    const double coefficient = step.sign * lifting.coefficient(step);
    builder_.add(coefficient, step.column);
    if (step.end != 0) builder_.add(-coefficient * Interval::at(step.end));
  }
}

void ConvexRatios::add_tangent(const Group& group, double denominator) {
  const Ratio& ratio = *group.members.front().ratio;
  const double slope = ratio.convex.scale / denominator / denominator;
  const Interval side = 2 * sqrt(slope * Interval::at(ratio.convex.scale)) + ratio.convex.base;
  if (!(denominator > 0 && slope > 0)) return;
  lp_.add_row(ratio.denominator.times(slope).add(1, group.column), Interval::at_least(side.lo),
              RowKind::kCut);
}

void ConvexRatios::add_cut(const Group& group, const Point& x, double claimed) {
  const Member& first = group.members.front();
  if (group.members.size() == 1 && first.steps.empty()) {
    add_tangent(group, touch(first, x, claimed).denominator);
    return;
  }
  builder_.add(1, group.column);
  for (const Member& member : group.members) add_to_cut(member, touch(member, x, kInf).denominator);
  Constraint row = builder_.at_least_zero(model_.region->box);
  lp_.add_row(std::move(row.expression), row.bounds, RowKind::kCut);
}

// Tangents at the LP's point alone converge slowly when ratios are many: as the prices move, one
// ratio after another jumps to a far kink. But the prices settle early, and the mean slope of a
// ratio's binding tangents, weighted by their duals, says where its optimum lies. Two tangents
// close around that point fence it in.
void ConvexRatios::fence_priced_points() {
  std::vector<double> slopes(groups_.size(), 0.0);
  std::vector<double> weights(groups_.size(), 0.0);
  std::vector<int> counts(groups_.size(), 0);
  for (const auto [index, dual] : lp_.duals()) {
    const Affine& row = lp_.data().rows[index].expression;
    if (lp_.data().rows[index].kind != RowKind::kCut || row.pieces.size() != 1 ||
        row.terms.size() != 1)
      continue;
    const int group = row.terms.front().column - groups_.front().column;
    if (group < 0 || group >= std::ssize(groups_)) continue;
    slopes[group] += dual * std::abs(row.pieces.front().factor);
    weights[group] += dual;
    ++counts[group];
  }
  const double margin = std::min(kFenceWidth * std::sqrt(relative_shortfall_), 0.5);
  for (std::size_t k = 0; k < groups_.size(); ++k) {
    if (counts[k] < 2) continue;
    const double priced =
        std::sqrt(groups_[k].members.front().ratio->convex.scale * weights[k] / slopes[k]);
    add_tangent(groups_[k], priced * (1 - margin));
    add_tangent(groups_[k], priced * (1 + margin));
  }
}

void ConvexRatios::cut(int item) {
  if (std::ssize(groups_) >= kManyGroups && !std::exchange(fenced_, true)) fence_priced_points();
  const Group& group = groups_[item];
  add_cut(group, lp_.point(), lp_.value(group.column));
}

void ConvexRatios::cut_at(const Point& x) {
  read_point(x);
  for (const Group& group : groups_) {
    const Member& member = group.members.front();
    if (std::ssize(groups_) < kManyGroups || group.members.size() > 1 || !member.steps.empty()) {
      add_cut(group, x, kInf);
      continue;
    }
    // One tangent each would leave the LP free to slide along all of them at once.
    for (const double side : {-1.0, 1.0}) {
      add_tangent(group, touch(member, x, kInf).denominator * (1 + side * kCloseFence));
    }
  }
}

}  // namespace slr
