#include "presolve/audit.hpp"

#include "control/debug_solution.hpp"
#include "problem/check.hpp"

namespace slr {
namespace {

DebugSolution* solution_of(const Draft& region) {
  DebugSolution* solution = region.debug.solution.get();
  return solution != nullptr && solution->point() != nullptr ? solution : nullptr;
}

bool is_feasible(const Problem& problem, const OriginalPoint& x) {
  Valuation valuation(problem, x);
  return meets_bounds(problem, x) && evaluate(problem, valuation).objective.value < kInf &&
         check_fit(problem, valuation) != Fit::kMissed;
}

double audit_size(const Affine& expression, const Point& point) {
  double size = expression.size(point);
  expression.for_each([&](int, double value) { size += kLeastAuditSize * std::abs(value); });
  return size;
}

void check_form(const Region& region, const char* step, const char* what, int index,
                const Affine& form, const Point& point, Interval range) {
  const double size = audit_size(form, point) + form.size(region.origin);
  region.debug.solution->check_range(step, what, index, form.value(point), size, range);
}

bool has_infinite_slope(const Problem& problem, const Valuation& valuation) {
  for (int k = 0; k < std::ssize(problem.atoms); ++k) {
    if (std::ranges::any_of(valuation.slopes(k), [](double slope) { return std::isinf(slope); }))
      return true;
  }
  return false;
}

// Each sum's value, and the size of its terms.
std::vector<Number> sums_at(const Model& model, const Point& point) {
  const Region& region = *model.region;
  std::vector<Number> sums;
  for (const Sum& sum : model.sums) {
    sums.push_back({.value = sum.linear.value(point),
                    .size = audit_size(sum.linear, point) + sum.linear.size(region.origin)});
  }
  for (int i = 0; const Ratio& ratio : model.ratios) {
    check_form(region, "the model", "denominator", i, ratio.denominator, point,
               ratio.denominator_range);
    const double bottom = ratio.denominator.value(point);
    const double value = ratio.numerator.value(point) / bottom;
    const double size =
        (audit_size(ratio.numerator, point) + std::abs(value) * ratio.denominator.size(point)) /
        bottom;
    if (ratio.is_convex()) {
      region.debug.solution->check_range(
          "a convex form", "ratio", i, value, size,
          Interval::at_least(ratio.convex.base + ratio.convex.scale / bottom));
    }
    sums[ratio.sum].value += value;
    sums[ratio.sum].size += size;
    ++i;
  }
  return sums;
}

}  // namespace

void audit_start(const Draft& region, bool whole) {
  DebugSolution* solution = region.debug.solution.get();
  if (solution == nullptr) return;
  const Problem& problem = *region.problem;
  const OriginalPoint& given = solution->given();
  if (!is_feasible(problem.as_stated(), given))
    throw std::invalid_argument("the debug solution is not feasible");
  solution->move_to(given);
  if (whole) return;
  // A face holds some optimum of the cone, or another face does.
  solution->give_up();
  std::vector<double> factors;
  for (const auto [j, value] : given) {
    if (problem.lower[j] == problem.upper[j]) factors.push_back(problem.lower[j] / value);
  }
  if (const int last = problem.equalities.rows - 1; last >= 0) {
    factors.push_back(problem.equality_sides[last] /
                      accurate_dot(problem.equalities.row(last), given, 0).value());
  }
  for (const double factor : factors) {
    OriginalPoint x = scaled(factor, given);
    if (factor > 0 && std::isfinite(factor) && is_feasible(problem, x))
      solution->move_to(std::move(x));
  }
}

void audit_region(const Draft& region, const char* step) {
  DebugSolution* solution = solution_of(region);
  if (solution == nullptr) return;
  if (region.empty) DebugSolution::fail(step, "the region is empty");
  const Point point = region.debug_point().value_or(Point{});
  const auto check = [&](int j, Interval range) {
    const double value = entry(point, j);
    solution->check_range(step, "column", j, value,
                          std::abs(value) + std::abs(entry(region.origin, j)) + kLeastAuditSize,
                          range);
  };
  for (int j = 0; j < region.columns(); ++j) check(j, region.box[j]);
  for (const auto& [j, range] : region.dropped) check(j, range);
  for (int i = 0; const Constraint& row : region.rows)
    check_form(region, step, "row", i++, row.expression, point, row.bounds);
}

void audit_denominators(const Draft& region, const Denominators& denominators) {
  audit_region(region, "the denominators' signs");
  const std::optional<Point> point = region.debug_point();
  for (std::size_t k = 0; point && k < denominators.size(); ++k) {
    for (int i = 0; const Denominator& denominator : denominators[k]) {
      check_form(region, "the denominators' signs", "denominator", i++, denominator.positive,
                 *point, denominator.range);
    }
  }
}

void audit_model(const Draft& region, const Model& model) {
  const std::optional<Point> point = region.debug_point();
  if (!point) return;
  DebugSolution& solution = *region.debug.solution;
  // Next to a 0/0, a ratio's columns cannot be worked out in plain arithmetic.
  const auto is_lost = [&](const Ratio& ratio) {
    return ratio.may_vanish() && ratio.denominator.value(*point) <= ratio.near_zero;
  };
  if (std::ranges::any_of(model.ratios, is_lost)) return solution.give_up();
  const std::vector<Number> sums = sums_at(model, *point);
  bool exact = std::ranges::all_of(region.rows, [&](const Constraint& row) {
    return row.bounds.excess(row.expression.value(*point)) <= kUlp * row.expression.size(*point);
  });
  Number largest{-kInf};
  for (int k = 1; k < model.sum_count(); ++k) {
    if (model.is_constraint(k)) {
      solution.check_range("the model", "constraint", k, sums[k].value, sums[k].size,
                           Interval::at_most(0));
      exact &= sums[k].value <= -kNoise * sums[k].size;
    } else if (sums[k].value > largest.value) {
      largest = sums[k];
    }
  }
  const double value = sums.front().value + (largest.value > -kInf ? largest.value : 0);
  const double size = sums.front().size + largest.size;
  if (!std::isfinite(value + size)) return solution.give_up();

  const Problem& stated = region.problem->as_stated();
  const OriginalPoint x = region.original().postsolve(region.original().shift(*solution.point()));
  Valuation valuation(stated, x);
  // Two spellings round differently. The root of a sum that cancels magnifies that, and at 0
  // without limit.
  if (case_count(stated) == 1 && !has_infinite_slope(stated, valuation)) {
    const Number written = evaluate(stated, valuation).objective;
    solution.check_range("the model", "objective", 0, value, size,
                         Interval::at_most(written.value + kValueError * written.condition));
  }
  solution.begin_search(value, size, exact);
}

void audit_dual_reduction(const Draft& region, const char* step) {
  DebugSolution* solution = solution_of(region);
  if (solution == nullptr) return;
  std::vector<double> x(region.variables, 0.0);
  for (const auto [j, value] : *solution->point()) x[j] = value;
  for (const SplitVariable& pair : region.splits)
    x[pair.first] -=
        x[pair.second] - region.box[pair.second].lo - entry(region.origin, pair.second);
  for (int j = 0; j < region.variables; ++j) {
    if (region.box[j].fixed()) x[j] = region.box[j].lo + entry(region.origin, j);
  }
  solution->move_to(OriginalPoint(nonzeros(x)));
  const OriginalPoint original =
      region.original().postsolve(region.original().shift(*solution->point()));
  if (!is_feasible(region.problem->as_stated(), original))
    DebugSolution::fail(step, "the point that takes its place is not feasible");
  audit_region(region, step);
}

}  // namespace slr
