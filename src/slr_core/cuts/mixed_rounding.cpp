#include "cuts/mixed_rounding.hpp"

namespace slr {
namespace {

constexpr Interval kUsableFractions{0.02, 0.98};
constexpr std::size_t kMostDivisors = 6;
constexpr double kLargestSide = 1e9;
constexpr double kNegligible = 1e-9;  // of the effect of one step of an integer

}  // namespace

MixedRounding::MixedRounding(const Situation& situation, Meter& meter)
    : situation_(situation), meter_(meter), sums_(situation.x.size(), Interval::at(0)) {}

bool MixedRounding::add_variable(int j, Interval coefficient) {
  const Interval range = situation_.region.box[j];
  const double x = situation_.x[j];
  const double sign = x - range.lo <= range.hi - x ? 1 : -1;
  const double end = sign > 0 ? range.lo : range.hi;
  if (!std::isfinite(end)) return false;
  const bool integer = situation_.is_integer(j) && end == std::floor(end);
  items_.push_back({j, false, integer, sign, end, sign * coefficient, sign * (x - end),
                    situation_.region.extent(j, x)});
  side_ = side_ - end * coefficient;
  return true;
}

bool MixedRounding::sum_up(std::span<const Term> multipliers) {
  items_.clear();
  side_ = Interval::at(0);
  std::vector<int> columns;
  for (const auto [i, multiplier] : multipliers) {
    const SparseRows::Row& row = situation_.matrix.rows[i];
    for (const auto [j, value] : row.expression.terms) {
      if (sums_[j] == Interval::at(0)) columns.push_back(j);
      const double product = multiplier * value;
      sums_[j] = sums_[j] +
                 Interval::around(product, (kCoefficientError + kUlp) * std::abs(product) + kTiny);
    }
    meter_.charge(20.0 * static_cast<double>(row.expression.terms.size()));
    if (row.equality) {
      side_ = side_ + multiplier * row.bounds;
      continue;
    }
    const double activity = situation_.activities[i];
    const double sign = activity - row.bounds.lo <= row.bounds.hi - activity ? 1 : -1;
    const double end = sign > 0 ? row.bounds.lo : row.bounds.hi;
    items_.push_back({i, true, false, sign, end, Interval::at(-sign * multiplier),
                      situation_.slack(i), situation_.norm(row.expression.terms)});
    side_ = side_ + multiplier * Interval::at(end);
  }
  bool bounded = true;
  for (const int j : columns) bounded &= add_variable(j, std::exchange(sums_[j], Interval::at(0)));
  return bounded && side_.finite();
}

// Roughly, and without regard to rounding.
double MixedRounding::depth(double factor) const {
  const double side = factor * side_.middle();
  const double fraction = side - std::floor(side);
  if (!kUsableFractions.contains(fraction)) return 0;
  double excess = -std::floor(side);
  double squares = kTiny;
  for (const Item& item : items_) {
    const double a = factor * item.coefficient.lo;
    const double whole = item.integer ? std::floor(a) : 0;
    const double rest = item.integer ? std::max(a - whole - fraction, 0.0) : std::min(a, 0.0);
    const double coefficient = whole + rest / (1 - fraction);
    excess += coefficient * item.value;
    squares += std::pow(coefficient * item.size, 2);
  }
  meter_.charge(5.0 * static_cast<double>(items_.size()));
  return excess / std::sqrt(squares);
}

// Tries to make the coefficient of each integer between its bounds 1 or -1, and then some multiples
// of the best (Marchand and Wolsey, 2001). 0 if no cut is violated.
double MixedRounding::best_factor() const {
  std::vector<double> divisors;
  for (const Item& item : items_) {
    if (item.integer && item.value > kIntegerTolerance && !item.coefficient.contains(0))
      divisors.push_back(item.coefficient.magnitude());
  }
  std::ranges::sort(divisors, std::greater{});
  divisors.erase(std::ranges::unique(divisors).begin(), divisors.end());
  divisors.resize(std::min(divisors.size(), kMostDivisors));
  double best = 0;
  double deepest = kDistinct;
  const auto consider = [&](double factor) {
    if (const double found = depth(factor); found > deepest) {
      deepest = found;
      best = factor;
    }
  };
  for (const double divisor : divisors) {
    consider(1 / divisor);
    consider(-1 / divisor);
  }
  for (const double factor : {2 * best, 4 * best, 8 * best}) consider(factor);
  return best;
}

std::optional<Constraint> MixedRounding::round(double factor) {
  const double side = (factor * side_).hi;
  const Interval fraction = Interval::at(side) - std::floor(side);
  if (!(std::abs(side) < kLargestSide) || !kUsableFractions.contains(fraction.lo))
    return std::nullopt;
  const Interval stretch = reciprocal(Interval::at(1) - fraction);
  builder_.add(Interval::at(std::floor(side)));
  for (const Item& item : items_) {
    const double a = (factor * item.coefficient).lo;
    const double whole = item.integer ? std::floor(a) : 0;
    const double rest =
        item.integer ? std::max((Interval::at(a) - whole - fraction).lo, 0.0) : std::min(a, 0.0);
    const double coefficient = (rest * stretch + whole).lo;
    const Interval range = item.is_row ? Interval{} : situation_.region.box[item.index];
    if (std::abs(coefficient) * range.width() < kNegligible) {
      builder_.add(-coefficient * (item.sign * (range - item.end)));
      continue;
    }
    const double slope = -coefficient * item.sign;
    builder_.add(-slope * Interval::at(item.end));
    if (item.is_row) {
      if (slope != 0) builder_.add(slope, situation_.matrix.rows[item.index].expression);
    } else {
      builder_.add(slope, item.index);
    }
  }
  return builder_.at_least_zero(situation_.region.box);
}

std::optional<Constraint> MixedRounding::derive(std::span<const Term> multipliers) {
  if (!sum_up(multipliers)) return std::nullopt;
  const double factor = best_factor();
  return factor == 0 ? std::nullopt : round(factor);
}

}  // namespace slr
