#include "terms/pooled_ratios.hpp"

#include <numeric>

namespace slr {

PooledRatios::PooledRatios(const Model& model, std::span<const int> ratios, LinearProgram& lp)
    : model_(model), lp_(lp), column_(lp.add_column()) {
  for (const int i : ratios) {
    Member& member = members_.emplace_back(Member{&model.ratios[i]});
    for (int j = 0; j < model.region->variables; ++j) {
      member.top.push_back(member.ratio->numerator.coefficient(j));
      member.bottom.push_back(member.ratio->denominator.coefficient(j));
    }
    const Affine& numerator = member.ratio->numerator;
    const double error =
        2 * kCoefficientError + kUlp * static_cast<double>(numerator.pieces.size());
    numerator.for_each([&](int j, double value) {
      member.top_error += error * std::abs(value) * model.region->box[j].magnitude();
    });
  }
}

void PooledRatios::add_to_sums(std::span<Affine> sums) const {
  sums[members_.front().ratio->sum].add(1, column_);
}

std::vector<int> PooledRatios::branching_columns() const {
  std::vector<int> columns(model_.region->variables);
  std::iota(columns.begin(), columns.end(), 0);
  return columns;
}

void PooledRatios::load(std::span<const double>& /*parameters*/) { fitted_box_.clear(); }

// Chooses the member's shift and secant for the box, and returns the ratio's range.
Interval PooledRatios::fit_member(Member& member) {
  const std::span<const Interval> box = lp_.box().ranges();
  const Ratio& ratio = *member.ratio;
  const Interval top = ratio.numerator.range(box);
  const Interval bottom = intersect(ratio.denominator.range(box), ratio.denominator_range);
  if (bottom.empty()) return bottom;

  // N - centre * D varies far less over the box than N does, and gives a tighter range.
  const double centre = top.middle() / bottom.middle();
  const auto shifted_range = [&](double shift) {
    Interval range = ratio.numerator.constant_range() + shift * ratio.denominator.constant_range();
    double size = 0;
    for (std::size_t j = 0; j < member.top.size(); ++j) {
      range = range + (member.top[j] + shift * member.bottom[j]) * box[j];
      size += std::abs(shift * member.bottom[j]) * box[j].magnitude();
    }
    return range + Interval::around(0, 2 * kCoefficientError * size + member.top_error);
  };
  const Interval value = intersect(top / bottom, shifted_range(-centre) / bottom + centre);
  const double balance = bottom.middle() / std::max(bottom.width(), kLeastSpread * bottom.hi);
  member.shift = std::max(-value.lo, balance * value.width() - centre);
  member.secant = RootSecant(intersect(shifted_range(member.shift), {0, kInf}));
  return value;
}

void PooledRatios::refresh() {
  const auto box = lp_.box().ranges().first(model_.region->variables);
  const auto same = [](Interval now, Interval fitted) {
    return now.width() >= 0.9 * fitted.width();
  };
  if (std::ranges::equal(box, fitted_box_, same)) return;
  fitted_box_.assign(box.begin(), box.end());
  Interval total = Interval::at(0);
  for (Member& member : members_) {
    const Interval value = fit_member(member);
    if (value.empty()) {
      lp_.box().mark_empty();
      return;
    }
    total = total + value;
  }
  lp_.meter().charge(100 * static_cast<double>(members_.size() * box.size()));
  Point middle;
  for (int j = 0; j < std::ssize(box); ++j) middle.push_back({j, box[j].middle()});
  lp_.box().narrow(column_, total);
  add_cut(middle);
}

void PooledRatios::assess(Assessment& assessment) {
  const int sum = members_.front().ratio->sum;
  const Point x = model_.region->variables_of(lp_.point());
  std::vector<double> errors(model_.region->variables, 0.0);
  std::vector<double> shares(errors.size());
  double reached = 0;
  for (const Member& member : members_) {
    const double top = member.ratio->numerator.value(x);
    const double bottom = member.ratio->denominator_range.clamp(member.ratio->denominator.value(x));
    const double root = member.secant.at(top + member.shift * bottom);
    const double estimate = root * root / bottom - member.shift;
    reached += estimate;
    // The secant's error is the fault of the variables that make S wide.
    double width = kTiny;
    for (int j = 0; j < std::ssize(errors); ++j) {
      shares[j] = std::abs(member.top[j] + member.shift * member.bottom[j]) * lp_.box()[j].width();
      width += shares[j];
    }
    for (int j = 0; j < std::ssize(errors); ++j) {
      errors[j] += std::max(top / bottom - estimate, 0.0) * shares[j] / width;
    }
  }
  const double claimed = lp_.value(column_);
  if (reached > claimed) assessment.cuts.push_back({reached - claimed, sum, this, 0});
  for (int j = 0; j < std::ssize(errors); ++j)
    assessment.splits.push_back({errors[j], sum, this, j, j});
}

void PooledRatios::add_cut(const Point& x) {
  builder_.add(1, column_);
  for (const Member& member : members_) {
    const Ratio& ratio = *member.ratio;
    const double bottom = ratio.denominator_range.clamp(ratio.denominator.value(x));
    const double root = member.secant.at(ratio.numerator.value(x) + member.shift * bottom);
    const RatioCut cut(member.secant, member.shift, root / bottom);
    builder_.add(-cut.on_shifted, ratio.numerator);
    builder_.add(-cut.on_shifted * member.shift, ratio.denominator);
    builder_.add(-cut.on_denominator, ratio.denominator);
    builder_.add(Interval::at(-cut.constant));
  }
  lp_.meter().charge(60 * static_cast<double>(members_.size() * fitted_box_.size()));
  Constraint row = builder_.at_least_zero(lp_.box().ranges());
  lp_.add_row(std::move(row.expression), row.bounds, RowKind::kLocalCut);
}

void PooledRatios::cut(int /*item*/) { add_cut(model_.region->variables_of(lp_.point())); }

}  // namespace slr
