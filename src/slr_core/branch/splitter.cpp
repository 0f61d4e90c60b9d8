#include "branch/splitter.hpp"

namespace slr {
namespace {

constexpr double kTelling = 0.05;  // a violation below this share of the gap explains nothing
constexpr double kTellingBesideIntegers = 0.5;
constexpr double kFarthest = 1e15;  // an unbounded range is not split beyond this
constexpr int kReliable = 2;
constexpr int kTrialPivots = 100;

}  // namespace

Splitter::Splitter(const Region& region, RelaxedLp& relaxed, Incumbent& incumbent)
    : region_(region),
      relaxed_(relaxed),
      incumbent_(incumbent),
      reliability_(region.debug.techniques, relaxed.lp().meter(), kReliable) {}

std::optional<Split> Splitter::choose(const Bounding& bounding, double gap) {
  const auto& [result, point, diagnosis] = bounding;
  if (!result.solved() || result.bound == -kInf) return split_blindly(point, gap);
  // Rounding far above that of the bound itself comes from ranges that splitting will mend.
  const bool beyond_rounding =
      gap > 4 * result.noise || result.noise > kNearZero * (1 + std::abs(result.bound));
  // Until there is a point, the gap is a guess, and only whole integers lead to one.
  const double needed = diagnosis.fractional.empty() ? kTelling
                        : incumbent_.best().found()  ? kTellingBesideIntegers
                                                     : kInf;
  if (diagnosis.split_total > needed * gap ||
      (diagnosis.violates_constraint && diagnosis.fractional.empty())) {
    for (const Violation& violation : diagnosis.splits) {
      if (!(violation.amount > 0.01 * diagnosis.split_total) || !beyond_rounding) break;
      if (violation.column < 0) {
        if (auto setback = violation.part->setback_of(violation.item)) {
          incumbent_.abandon(std::move(*setback));
          return std::nullopt;
        }
      } else if (violation.at) {
        return split_at(violation.column, relaxed_.box()[violation.column], *violation.at);
      } else if (auto split = split_column(violation.column, point)) {
        split->violation = violation.amount;
        if (relaxed_.box()[violation.column].finite())
          split->follow = split->upper.contains(entry(point, violation.column)) ? 1 : 0;
        return split;
      }
    }
  }
  if (!diagnosis.fractional.empty()) return choose_integer(bounding, incumbent_.cutoff());
  if (relaxed_.lp().sharpen()) return Split{};
  if (!beyond_rounding) return std::nullopt;
  const bool all_fixed =
      std::ranges::all_of(region_.integers, [&](int j) { return relaxed_.box()[j].fixed(); });
  return all_fixed && diagnosis.cut_total > kTelling * gap ? Split{.blind = true}
                                                           : split_blindly(point, gap);
}

// Halfway between the LP's point and the middle.
std::optional<Split> Splitter::split_column(int column, const LpPoint& point) const {
  const Interval range = relaxed_.box()[column];
  double at = 0.5 * (range.clamp(entry(point, column)) + range.middle());
  // Each split of a range with one open end reaches a few times farther.
  const auto beyond = [](double end) { return end + std::max(3 * std::abs(end), 1.0); };
  if (range.lo > -kInf && range.hi == kInf) at = beyond(range.lo);
  if (range.lo == -kInf && range.hi < kInf) at = -beyond(-range.hi);
  if (range.finite() ? range.width() <= kNoise * range.magnitude() : std::abs(at) > kFarthest)
    return std::nullopt;
  if (column < region_.variables && region_.is_integer(column)) {
    return split_integer({column, std::min(std::floor(at), range.hi - 1) + 0.5});
  }
  return split_at(column, range, at);
}

Split Splitter::split_integer(Term fractional) const {
  const auto [j, value] = fractional;
  const Interval range = relaxed_.box()[j];
  return {.column = j,
          .lower = intersect(range, {-kInf, std::floor(value)}),
          .upper = intersect(range, {std::ceil(value), kInf}),
          .distances = {value - std::floor(value), std::ceil(value) - value}};
}

Split Splitter::choose_integer(const Bounding& bounding, double cutoff) {
  std::vector<Split> splits;
  for (const Term fractional : bounding.diagnosis.fractional)
    splits.push_back(split_integer(fractional));
  std::optional<Node> start;
  const auto trial = [&](const Split& split, int side) {
    const InPhase phase(relaxed_.lp().meter(), Phase::kObbt);
    if (!start) {
      relaxed_.store(start.emplace());
      relaxed_.lp().mark();
    }
    relaxed_.restrict(split.column, side == 1 ? split.upper : split.lower);
    double bound = kInf;
    if (relaxed_.update()) {
      const LpResult result = relaxed_.solve(kTrialPivots);
      if (!relaxed_.box().empty()) bound = result.bound;
      if (result.solved() && bound < cutoff) relaxed_.offer_point();
    }
    relaxed_.load(*start);
    relaxed_.lp().rewind();
    return bound;
  };
  return reliability_.choose(std::move(splits), bounding.result.bound, cutoff, trial);
}

// For when the LP has failed, or its point shows no fault, and yet the node is open.
Split Splitter::split_blindly(const LpPoint& point, double gap) const {
  const LpBox& box = relaxed_.box();
  // Splitting integers ends by itself, and a value that counted as whole may not be.
  std::vector<std::pair<double, int>> integers;
  for (const int j : region_.integers) {
    const double value = entry(point, j);
    if (box[j].finite()) integers.emplace_back(std::abs(value - std::round(value)), j);
  }
  std::ranges::sort(integers, std::greater{});
  for (const auto& [deviation, j] : integers) {
    if (const std::optional<Split> split = split_column(j, point)) return *split;
  }

  std::vector<int> columns;
  for (const auto& part : relaxed_.parts())
    std::ranges::copy(part->branching_columns(), std::back_inserter(columns));
  std::ranges::stable_sort(columns, std::greater{}, [&](int j) {
    if (box[j].finite()) return box[j].width() / (box[j].magnitude() + kTiny);
    // Once there is a bound, an open range that starts far out is the least promising.
    return gap == kInf ? kInf : 3 * kLoose / (kLoose + std::abs(box[j].clamp(0)));
  });
  for (const int column : columns) {
    if (std::optional<Split> split = split_column(column, point)) {
      // Splitting an open range ends by itself too.
      split->blind = box[column].finite();
      return *split;
    }
  }
  return {.blind = true};
}

}  // namespace slr
