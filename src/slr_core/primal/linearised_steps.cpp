#include "primal/linearised_steps.hpp"

namespace slr {
namespace {

constexpr int kRepairSteps = 12;
constexpr int kDescentSteps = 60;
constexpr double kLeastRadius = 1e-8;  // of the extents
constexpr double kLeastGain = 1e-4;    // of the tolerance

}  // namespace

LinearisedSteps::LinearisedSteps(const Model& model, Incumbent& incumbent, LpContext context)
    : model_(model), incumbent_(incumbent), function_(model), lp_(*model.region, context) {}

std::optional<Point> LinearisedSteps::step_from(const Point& x, double radius) {
  const std::vector<double> forms = function_.forms_at(x);
  const double largest = function_.objective(forms) - function_.value(0, forms);
  std::vector<double> gradient(forms.size());
  lp_.start_from(x, radius);
  for (int sum = model_.sum_count() - 1; sum >= 0; --sum) {
    const double value = function_.value(sum, forms, gradient);
    if (value == kInf) return std::nullopt;
    if (model_.is_constraint(sum)) {
      lp_.require_change(function_.in_variables(gradient), Interval::at_most(-value));
    } else if (sum > 0) {
      lp_.add_to_maximum(function_.in_variables(gradient), value - largest);
    }
  }
  const std::optional<Point> step = lp_.minimise(function_.in_variables(gradient));
  if (!step) return std::nullopt;
  Point next = combine(1, x, 1, *step);
  // What is left of a variable that stepped to 0 would violate a row with no other terms.
  std::erase_if(next, [&](Term term) {
    return std::abs(term.value) <= kNearZero * std::abs(entry(x, term.column));
  });
  return next;
}

// No shorter step can mend the worst of the linearised violations.
double LinearisedSteps::least_radius(const Point& x) {
  const Region& region = *model_.region;
  double radius = 0;
  const auto require = [&](const Affine& expression, double excess) {
    if (!(excess > 0)) return;
    double reach = 0;
    expression.for_each([&](int j, double value) {
      if (j >= region.variables || region.problem->is_integer(j)) return;
      reach += std::abs(value) * region.extent(j, entry(x, j));
    });
    if (reach > 0) radius = std::max(radius, excess / reach);
  };
  for (const Constraint& row : region.rows) {
    require(row.expression, row.bounds.excess(row.expression.value(x)));
  }
  const std::vector<double> forms = function_.forms_at(x);
  std::vector<double> gradient(forms.size());
  for (int sum = 1; sum < model_.sum_count(); ++sum) {
    if (!model_.is_constraint(sum)) continue;
    const double value = function_.value(sum, forms, gradient);
    if (value < kInf) require(function_.in_variables(gradient), value);
  }
  return radius;
}

Solution LinearisedSteps::restore_feasibility(Point x) {
  for (int k = 0; k < kRepairSteps; ++k) {
    if (Solution solution = incumbent_.assess(x); solution.found()) return solution;
    std::optional<Point> next;
    double radius = 3 * least_radius(x);
    if (radius == 0) break;
    for (int attempt = 0; attempt < 5 && !next && radius < 16; ++attempt) {
      next = step_from(x, radius);
      radius *= 16;
    }
    if (!next) break;
    x = std::move(*next);
  }
  return incumbent_.assess(std::move(x), Incumbent::kLenient);
}

void LinearisedSteps::repair(const Point& x) { incumbent_.adopt(restore_feasibility(x)); }

void LinearisedSteps::descend() {
  double radius = 0.1;
  for (int k = 0; k < kDescentSteps && radius > kLeastRadius; ++k) {
    const Solution before = incumbent_.best();
    const std::optional<Point> next = step_from(before.x, radius);
    if (!next) return;
    if (combine(1, *next, -1, before.x).empty()) return;
    incumbent_.adopt(restore_feasibility(*next));
    const double gain = before.value - incumbent_.value();
    if (gain > 0 && gain <= kLeastGain * incumbent_.tolerance()) return;
    radius = gain > 0 ? std::min(1.2 * radius, 1.0) : radius / 5;
  }
}

}  // namespace slr
