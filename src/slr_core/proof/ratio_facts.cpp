#include "proof/ratio_facts.hpp"

namespace slr {
namespace {

constexpr int kMostQuotients = 8;
constexpr double kQuotientAccuracy = 0.01;  // of the ratio's size
constexpr double kTangentSpread = 0.6;      // of the range of log u, that the first tangents cover

Affine form_of(MatrixView matrix, const double* constants, int i) {
  return {{{1, matrix.row(i), constants[i], std::abs(constants[i])}}, {}};
}

std::optional<double> multiple_of(RowView row, RowView base) {
  double multiple = 0;
  base.for_each([&](int j, double value) { multiple = row.at(j) / value; });
  bool alike = true;
  const auto compare = [&](int j, double) {
    alike = alike && std::abs(row.at(j) - multiple * base.at(j)) <= kAlike * std::abs(row.at(j));
  };
  row.for_each(compare);
  base.for_each(compare);
  return alike ? std::optional(multiple) : std::nullopt;
}

}  // namespace

RatioFacts::RatioFacts(Deductions& deductions, int index)
    : deductions_(deductions),
      index_(index),
      weight_(deductions.problem().sense() * deductions.problem().objective.weights[index]),
      numerator_(deductions.add_column(numbered("n", index))),
      denominator_(deductions.add_column(numbered("d", index))),
      value_(deductions.add_column(numbered("r", index))),
      shifted_(deductions.add_column("")) {
  const RatioSum& sum = deductions.problem().objective;
  numerator_row_ = deductions.add_definition(
      numerator_, form_of(sum.numerators, sum.numerator_constants, index));
  denominator_row_ = deductions.add_definition(
      denominator_, form_of(sum.denominators, sum.denominator_constants, index));
  shift_row_ =
      deductions.add_definition(shifted_, Affine::of({{numerator_, 0}, {denominator_, 0}}));
  const std::array in_products{numerator_, denominator_, value_};
  trial_row_ = deductions.add_fact(in_products, RowKind::kLazy);
  for (int& row : product_rows_) row = deductions.add_fact(in_products);
  for (int& row : secant_rows_)
    row = deductions.add_fact(std::array{value_, denominator_, shifted_});
  multiple_ = multiple_of(sum.numerators.row(index), sum.denominators.row(index));

  if (deductions.problem().positive_denominators)
    deductions.lp().box().narrow(denominator_, Interval::at_least(0));
  deductions_.narrow_both_ends(numerator_, {{numerator_row_, 1}});
  deductions_.narrow_both_ends(denominator_, {{denominator_row_, 1}});
}

// (r - a) (d - b) = n - a d - b r + a b
void RatioFacts::state_product(int row, bool above, double a, bool denominator_above, double b) {
  const double sign = above == denominator_above ? 1 : -1;
  deductions_.restate(row, {sign, -sign * a, -sign * b}, multiply_down(-sign * a, b), "product",
                      words(deductions_.name(value_), above ? ">=" : "<=", a,
                            deductions_.name(denominator_), denominator_above ? ">=" : "<=", b));
}

void RatioFacts::state_products() {
  const Interval r = range(value_);
  const Interval d = range(denominator_);
  state_product(product_rows_[0], true, r.lo, true, d.lo);
  state_product(product_rows_[1], true, r.lo, false, d.hi);
  state_product(product_rows_[2], false, r.hi, true, d.lo);
  state_product(product_rows_[3], false, r.hi, false, d.hi);
}

// (a + b) (direction r + shift + u^2 |d|) >= 2 u (s + a b), where a^2 <= s <= b^2
void RatioFacts::state_secant(int slot) {
  const double u = state_.tangents[slot];
  const auto [a, b] = sqrt(range(shifted_));
  if (range(shifted_).lo < 0 ||
      !(u > 1 / kOrdinary && u < kOrdinary && b > 1 / kOrdinary && b < kOrdinary))
    return deductions_.retract(secant_rows_[slot]);
  const Interval least = 2 * u * (a * Interval::at(b)) - state_.shift * (Interval::at(a) + b);
  const double on_denominator = denominator_sign() * (a + b) * u * u;
  if (on_denominator == 0) return deductions_.retract(secant_rows_[slot]);
  deductions_.restate(secant_rows_[slot], {direction() * (a + b), on_denominator, -2 * u}, least.lo,
                      "secant",
                      words(deductions_.name(value_), deductions_.name(shifted_), a, b, u));
}

// Where sign * r <= limit, its product with |d| is a linear fact. If the multipliers refute that,
// the other case of a split is all that is left.
bool RatioFacts::exclude_below(double sign, double limit, SparseVector multipliers) {
  const double end = sign * limit;
  if (!std::isfinite(end)) return false;
  state_product(trial_row_, sign < 0, end, denominator_sign() > 0, 0);
  multipliers.push_back({trial_row_, 1});
  deductions_.add_up(multipliers);
  deductions_.retract(trial_row_);
  if (!deductions_.is_contradiction()) return false;
  deductions_.write("split", deductions_.name(value_), "<=", end);
  if (sign < 0) deductions_.write("else");
  deductions_.write_sum();
  deductions_.write(sign < 0 ? "empty\nend" : "empty\nelse\nend");
  deductions_.forget_facts();
  deductions_.lp().box().narrow(value_, sign * Interval::at_least(limit));
  return true;
}

bool RatioFacts::bound_by_box() {
  const Interval quotient = range(numerator_) / range(denominator_);
  const double margin = 64 * kUlp * quotient.magnitude() + 1 / kOrdinary;
  return exclude_below(1, quotient.lo - margin, {}) && exclude_below(-1, -quotient.hi - margin, {});
}

void RatioFacts::bound_by_quotients(double sign) {
  LinearProgram& lp = deductions_.lp();
  const double side = denominator_sign();
  const Interval size = side * range(denominator_);
  const auto quotient = [&] {
    return sign * lp_value(numerator_) / range(denominator_).clamp(lp_value(denominator_));
  };
  double guess = (sign * range(value_)).clamp(quotient());
  for (int step = 0; step < kMostQuotients; ++step) {
    // |d| (sign * r - guess) is at least the LP's bound.
    const LpResult result =
        lp.minimise(Affine::of({{numerator_, side * sign}, {denominator_, -side * guess}}),
                    {.key = 2 * value_ + (sign > 0 ? 1 : 2)});
    if (result.status == LpStatus::kInfeasible) {
      deductions_.add_up(lp.duals());
      deductions_.refute();
    }
    if (!result.solved()) return;
    const double limit = guess + (Interval::at(result.bound - result.noise) / size).lo;
    const double reached = quotient();
    const double scale = std::abs(reached) + std::abs(limit);
    if (reached - limit <= kQuotientAccuracy * scale || reached >= guess ||
        step + 1 == kMostQuotients) {
      const double padded = limit - kPadding * scale;
      if (padded > (sign * range(value_)).lo && exclude_below(sign, padded, lp.duals())) return;
      if (reached >= guess && step > 0) return;
    }
    guess = reached;
  }
}

double RatioFacts::best_shift() const {
  const Interval r = direction() * range(value_);
  const Interval d = abs(range(denominator_));
  if (multiple_ && r.middle() > direction() * *multiple_) return -direction() * *multiple_;
  // The width of s is about d width(r) + (r + shift) width(d), and the error its square over
  // r + shift.
  const double balance = d.middle() / std::max(d.width(), kLeastSpread * d.hi);
  const double least = -r.lo + kPadding * r.width() + kNearZero * r.magnitude();
  return std::max(least, balance * r.width() - r.middle());
}

void RatioFacts::choose_shift() {
  const double side = denominator_sign();
  const Interval r = direction() * range(value_);
  const Interval d = side * range(denominator_);
  State next{best_shift(), versions_++};
  if (!(std::abs(next.shift) < kOrdinary)) next.shift = 0;
  const double low = std::sqrt(std::max(r.lo + next.shift, 0.01 * r.width()) / d.hi);
  const double high = std::sqrt((r.hi + next.shift) / d.lo);
  for (int k = 0; k < kSecants; ++k)
    next.tangents[k] =
        low * std::pow(high / low, 0.5 + kTangentSpread * ((k + 0.5) / kSecants - 0.5));

  const std::string old_name = deductions_.name(shifted_);
  const Interval carried = range(shifted_) + (Interval::at(next.shift) - state_.shift) * d;
  load(next);
  const std::string& name = deductions_.name(shifted_);
  deductions_.write("let", name, side * direction(), deductions_.name(numerator_),
                    side * next.shift, deductions_.name(denominator_));
  deductions_.lp().box().set(shifted_, carried.finite() ? carried : Interval{});
  if (carried.finite()) {
    deductions_.write("sum 1", name, "-1", old_name);
    deductions_.write("bound", name, "<=", carried.hi);
    deductions_.write("sum -1", name, "1", old_name);
    deductions_.write("bound", name, ">=", carried.lo);
  }
  deductions_.narrow_both_ends(shifted_, {{shift_row_, 1}});
  if (multiple_) {
    deductions_.narrow_both_ends(shifted_, {{shift_row_, 1},
                                            {numerator_row_, side * direction()},
                                            {denominator_row_, side * next.shift}});
  }
  update();
}

void RatioFacts::load(const State& state) {
  state_ = state;
  if (state.version < 0) return;
  const double side = denominator_sign();
  deductions_.rename(shifted_, shift_row_, numbered("s", index_) + numbered("_", state.version));
  deductions_.lp().rewrite_row(shift_row_, {side * direction(), side * state.shift},
                               Interval::at(0));
}

bool RatioFacts::update() {
  state_products();
  if (state_.version < 0) return false;
  bool narrowed = false;
  for (const int row : product_rows_) {
    // The definition of s takes the place of n.
    const double on_numerator = deductions_.lp().data().rows[row].expression.terms.front().value;
    deductions_.add_up(std::array{
        Term{row, 1}, Term{shift_row_, -on_numerator * denominator_sign() * direction()}});
    for (const int column : {shifted_, value_, denominator_})
      narrowed |= deductions_.narrow(column, kCheapGain);
  }
  if (narrowed) state_products();
  for (int slot = 0; slot < kSecants; ++slot) state_secant(slot);
  return narrowed;
}

// The secant's value for the root of s at the LP's point.
double RatioFacts::root_estimate() const {
  const auto [a, b] = sqrt(range(shifted_));
  return range(shifted_).lo >= 0 && b > 0 ? (lp_value(shifted_) + a * b) / (a + b) : 0;
}

RatioFacts::Error RatioFacts::error() const {
  const double d = std::abs(lp_value(denominator_));
  const double claimed = direction() * lp_value(value_) + state_.shift;
  const double root = root_estimate();
  const double reached = root > 0 ? std::max(claimed, root * root / d) : claimed;
  return {std::abs(weight_) * (reached - claimed),
          std::abs(weight_) * std::max(lp_value(shifted_) / d - reached, 0.0)};
}

// The new tangent replaces the farthest, but spares those that bind.
void RatioFacts::cut() {
  const double u = root_estimate() / std::abs(lp_value(denominator_));
  if (!(u > 0)) return;
  const auto spareness = [&](int slot) {
    const bool binds = deductions_.lp().dual(secant_rows_[slot]) != 0;
    return std::pair(!binds, std::abs(std::log(state_.tangents[slot] / u)));
  };
  int slot = 0;
  for (int other = 1; other < kSecants; ++other) {
    if (spareness(other) > spareness(slot)) slot = other;
  }
  state_.tangents[slot] = u;
  state_secant(slot);
  deductions_.lp().meter().count(Count::kCuts);
}

int RatioFacts::column_to_split() const { return range(shifted_).lo >= 0 ? shifted_ : value_; }

}  // namespace slr
