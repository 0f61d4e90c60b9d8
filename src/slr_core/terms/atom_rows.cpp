#include "terms/atom_rows.hpp"

#include "problem/atoms.hpp"

namespace slr {
namespace {

constexpr std::size_t kFewSquares = 4;
constexpr double kStepFromAnchor = 0.3;

// 1 if the function lies above its tangents, else -1.
double curvature(const Atom& atom) { return is_concave(atom.kind) ? -1 : 1; }

Fault curvature_fault(int atom) {
  Fault fault(Fault::Kind::kCurvature);
  fault.atom = atom;
  return fault;
}

bool is_separable(std::span<const Affine> arguments) {
  std::ptrdiff_t entries = 0;
  for (const Affine& argument : arguments) argument.for_each([&](int, double) { ++entries; });
  return entries <= 2 * std::ssize(arguments);
}

}  // namespace

AtomRows::AtomRows(const Model& model, bool split_all_squares, LinearProgram& lp)
    : model_(model), lp_(lp) {
  const Region& region = *model.region;
  for (int atom = 0; atom < std::ssize(region.atom_arguments); ++atom) {
    const std::span<const Affine> arguments = region.atom_arguments[atom];
    const Atom& stated = region.problem->atoms[atom];
    const int column = region.variables + atom;
    if (stated.kind == AtomKind::kResidual) {
      if (stated.partner >= 0 && !region.box[column].finite()) tie_to_partner(stated, column);
      continue;
    }
    if (is_callable(stated.kind) && arguments.size() > 1 && may_need_secants(atom))
      throw curvature_fault(atom);
    const bool split = stated.kind == AtomKind::kSquares && arguments.size() > 1 &&
                       (split_all_squares || !region.bounded() || arguments.size() <= kFewSquares ||
                        is_separable(arguments) || may_need_secants(atom));
    if (!split) {
      add_function(atom, column, arguments);
      continue;
    }
    Affine total = Affine::of({{column, -1}});
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      const int square_column = lp.add_column(square(arguments[k].range(region.box)));
      add_function(atom, square_column, arguments.subspan(k, 1));
      total.add(1, square_column);
    }
    defining_rows_.push_back(lp.add_row(total, Interval::at(0)));
  }
}

void AtomRows::tie_to_partner(const Atom& residual, int column) {
  const int partner = model_.region->variables + residual.partner;
  for (const double sign : {1.0, -1.0}) {
    defining_rows_.push_back(lp_.add_row(
        Affine::of({{column, sign}, {partner, residual.relative_error}}), Interval::at_least(0)));
  }
}

// Judged by the signs of the atom's coefficients, and of the numerators' ranges.
bool AtomRows::may_need_secants(int atom) const {
  const Region& region = *model_.region;
  const double side = curvature(region.problem->atoms[atom]);
  for (const Sum& sum : model_.sums) {
    for (const AtomUse& use : sum.atom_uses) {
      if (use.atom != atom) continue;
      if (side * use.in_numerator < 0) return true;
      if (use.in_denominator == 0) continue;
      const Affine& numerator = model_.ratios[use.ratio].numerator;
      const Interval range = numerator.range(region.box);
      if (side * use.in_denominator > 0 ? range.lo >= 0 : range.hi <= 0) return true;
    }
  }
  return false;
}

void AtomRows::add_function(int atom, int column, std::span<const Affine> arguments) {
  Function function{atom, column, arguments};
  if (arguments.size() == 1) {
    Interval range = arguments.front().range(model_.region->box);
    if (needs_nonnegative_argument(source(function).kind)) range.lo = std::max(range.lo, 0.0);
    function.argument_column = lp_.add_column(range, arguments.front().size(model_.region->inner));
    defining_rows_.push_back(
        lp_.add_row(Affine(arguments.front()).add(-1, function.argument_column), Interval::at(0)));
    function.secant_row = lp_.add_row(Affine::of({{column, 0}, {function.argument_column, 0}}), {});
  }
  functions_.push_back(function);
}

std::vector<int> AtomRows::branching_columns() const {
  std::vector<int> columns;
  for (const Function& function : functions_) {
    if (function.argument_column < 0) continue;
    // The caller's function need not be defined beyond the region.
    if (is_callable(source(function).kind) || may_need_secants(function.atom)) {
      columns.push_back(function.argument_column);
    }
  }
  return columns;
}

void AtomRows::propagate() {
  Box& box = lp_.box();
  for (const Function& function : functions_) {
    if (function.argument_column < 0) continue;
    const Atom& atom = source(function);
    if (atom.kind == AtomKind::kLog && box[function.argument_column].hi <= 0) box.mark_empty();
    box.narrow(function.column,
               atom_range(atom, box.ranges().subspan(function.argument_column, 1)));
    box.narrow(function.argument_column, atom_preimage(atom.kind, box[function.column]));
  }
  const Region& region = *model_.region;
  for (int atom = 0; atom < std::ssize(region.atom_arguments); ++atom) {
    const Atom& stated = region.problem->atoms[atom];
    if (stated.kind != AtomKind::kResidual || box[region.variables + atom].finite()) continue;
    std::vector<Interval> ranges;
    for (const Affine& argument : region.atom_arguments[atom])
      ranges.push_back(argument.range(box.ranges()));
    box.narrow(region.variables + atom, atom_range(stated, ranges));
  }
}

void AtomRows::plan_probes(ProbePlan& plan) {
  if (plan.stage != Stage::kFirstRanges) return;
  bound_residuals();
  for (const int column : branching_columns()) plan.add_both_ends(column);
}

// The arguments' ranges are now those of the region, where the caller's functions exist.
void AtomRows::after_probes(const ProbePlan& plan) {
  if (plan.stage != Stage::kFirstRanges) return;
  for (Function& function : functions_) function.needs_secant |= may_need_secants(function.atom);
}

void AtomRows::bound_residuals() {
  const Region& region = *model_.region;
  for (int atom = 0; atom < std::ssize(region.atom_arguments); ++atom) {
    const Atom& stated = region.problem->atoms[atom];
    if (stated.kind != AtomKind::kResidual || !lp_.box()[region.variables + atom].finite())
      continue;
    Affine secants;
    Interval constant = Interval::at(0);
    for (const Affine& argument : region.atom_arguments[atom]) {
      const Interval range = argument.range(lp_.box().ranges());
      secants.add(-(range.lo + range.hi), argument);
      constant = constant - range.lo * Interval::at(range.hi);
    }
    const Interval squares = constant - Interval::at_least(lp_.minimise(secants).bound);
    if (!(squares.hi >= 0)) continue;
    lp_.box().narrow(region.variables + atom, squares.hi * Interval{-stated.error, stated.error});
  }
}

Interval AtomRows::value_at(const Function& function, double argument) const {
  double slope = 0;
  const double value = evaluate_atom(source(function), {&argument, 1}, {&slope, 1});
  return std::isfinite(value) ? Interval::around(value, kValueError * std::abs(value)) : Interval{};
}

void AtomRows::refresh() {
  for (Function& function : functions_) {
    if (function.argument_column < 0) continue;
    const Interval range = lp_.box()[function.argument_column];
    const double side = curvature(source(function));
    if (!range.finite() || (is_callable(source(function).kind) && !function.needs_secant)) {
      lp_.rewrite_row(function.secant_row, {}, {});
      continue;
    }
    // side * (z - slope * a) is convex in a, so it is largest at an end, whatever the slope.
    const Interval low = value_at(function, range.lo);
    const Interval high = value_at(function, range.hi);
    const double slope = range.fixed() ? 0 : (high.middle() - low.middle()) / range.width();
    const Interval ends =
        hull(low - slope * Interval::at(range.lo), high - slope * Interval::at(range.hi));
    lp_.rewrite_row(function.secant_row, {side, -side * slope},
                    Interval::at_most((side * ends).hi));
  }
}

std::vector<double> AtomRows::arguments_at(const Function& function, const Point& x) const {
  std::vector<double> values;
  for (const Affine& argument : function.arguments) values.push_back(argument.value(x));
  lp_.meter().charge(2 * static_cast<double>(values.size() * (10 + x.size())));
  return values;
}

// g minus z at the LP's point.
double AtomRows::excess(const Function& function) const {
  std::vector<double> arguments =
      function.argument_column >= 0
          ? std::vector{lp_.value(function.argument_column)}
          : arguments_at(function, model_.region->variables_of(lp_.point()));
  std::vector<double> gradient(arguments.size());
  const double claimed = lp_.value(function.column);
  const double value = evaluate_atom(source(function), arguments, gradient);
  const double most = 1e6 * (1 + std::abs(claimed));
  return std::isnan(value) ? curvature(source(function)) * most
                           : std::clamp(value - claimed, -most, most);
}

// By atom: how fast each sum that uses it grows with it, at the LP's point.
std::vector<std::vector<Term>> AtomRows::sensitivities() const {
  std::vector<std::vector<Term>> result(model_.region->atom_arguments.size());
  for (int sum = 0; sum < model_.sum_count(); ++sum) {
    for (const AtomUse& use : model_.sums[sum].atom_uses) {
      double rate = use.in_numerator;
      if (use.ratio >= 0) {
        const Ratio& ratio = model_.ratios[use.ratio];
        const double bottom =
            std::max(lp_.value(ratio.denominator),
                     kNearZero * ratio.denominator.size(lp_.point()) + kLeastDivisor);
        rate = (rate - use.in_denominator * lp_.value(ratio.numerator) / bottom) / bottom;
      }
      std::vector<Term>& rates = result[use.atom];
      if (rates.empty() || rates.back().column != sum) rates.push_back({sum, 0});
      rates.back().value += rate;
    }
  }
  return result;
}

void AtomRows::assess(Assessment& assessment) {
  const std::vector<std::vector<Term>> rates = sensitivities();
  for (int index = 0; Function& function : functions_) {
    const double difference = excess(function);
    const bool convex_side = curvature(source(function)) * difference > 0;
    for (const auto [sum, rate] : rates[function.atom]) {
      if (convex_side) {
        assessment.cuts.push_back({std::abs(rate * difference), sum, this, index});
      } else if (rate * difference > 0) {
        function.needs_secant = true;
        assessment.splits.push_back(
            {rate * difference, sum, this, index, function.argument_column, true});
      }
    }
    ++index;
  }
}

void AtomRows::give_up_on(int item) const {
  const Function& function = functions_[item];
  if (source(function).kind == AtomKind::kSquares) throw SplitSquares{};
  throw curvature_fault(function.atom);
}

void AtomRows::add_tangent(Function& function, std::vector<double> arguments) {
  const Atom& atom = source(function);
  std::vector<double> gradient(arguments.size());
  double value = evaluate_atom(atom, arguments, gradient);
  const auto usable = [&] {
    return std::isfinite(value) &&
           std::ranges::all_of(gradient, [](double g) { return std::abs(g) < 1e100; });
  };
  // At the edge of the domain there is no tangent: take one on the way to the inner point.
  for (int attempt = 0; !usable(); ++attempt) {
    if (attempt == 3) return;
    const std::vector<double> inner = arguments_at(function, model_.region->inner);
    const double step =
        attempt == 0 ? std::exchange(function.retreat, function.retreat / 8 + kVanished) : 0.5;
    for (std::size_t k = 0; k < inner.size(); ++k) arguments[k] += step * (inner[k] - arguments[k]);
    value = evaluate_atom(atom, arguments, gradient);
  }

  // side * (z - value - gradient . (a - arguments)) >= 0
  const double side = curvature(atom);
  AccurateSum constant;
  constant.add(-value);
  for (std::size_t k = 0; k < arguments.size(); ++k)
    constant.add_product(gradient[k], arguments[k]);
  const double error =
      (kValueError + kUlp * static_cast<double>(arguments.size())) * constant.size();
  Constraint row{Affine::of({{function.column, side}}),
                 Interval::at_least(-side * constant.value() - error)};
  if (function.argument_column >= 0) {
    row.expression.add(-side * gradient.front(), function.argument_column);
  } else {
    for (std::size_t k = 0; k < arguments.size(); ++k) {
      row.expression.add(-side * gradient[k], function.arguments[k]);
    }
  }
  if (function.argument_column < 0 && model_.region->bounded()) {
    builder_.add(1, row.expression);
    builder_.add(Interval::at(-row.bounds.lo));
    row = builder_.at_least_zero(model_.region->box);
  }
  lp_.add_row(std::move(row.expression), row.bounds, RowKind::kCut);
}

void AtomRows::cut(int item) {
  Function& function = functions_[item];
  if (function.argument_column >= 0) {
    add_tangent(function, {lp_.value(function.argument_column)});
    return;
  }
  std::vector<double> arguments = arguments_at(function, model_.region->variables_of(lp_.point()));
  add_tangent(function, arguments);
  // In many dimensions the LP's points jump about, and a tangent nearer the best point does more.
  if (function.anchor.empty()) return;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    arguments[k] = std::lerp(function.anchor[k], arguments[k], kStepFromAnchor);
  }
  add_tangent(function, arguments);
}

void AtomRows::cut_at(const Point& x) {
  for (Function& function : functions_)
    add_tangent(function, function.anchor = arguments_at(function, x));
}

}  // namespace slr
