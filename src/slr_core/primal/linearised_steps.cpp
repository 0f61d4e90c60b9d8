#include "primal/linearised_steps.hpp"

namespace slr {
namespace {

constexpr int kRepairSteps = 12;
constexpr int kGreedySteps = 4;
constexpr int kDescentSteps = 60;
constexpr double kLeastRadius = 1e-8;  // of the extents
constexpr double kLeastGain = 1e-4;    // of the tolerance

}  // namespace

LinearisedSteps::LinearisedSteps(const Model& model, Incumbent& incumbent, LpContext context)
    : region_(*model.region),
      incumbent_(incumbent),
      meter_(context.meter),
      lp_(*model.region, context) {}

// Of the formulas as the user wrote them, since those are what the point has to meet.
std::optional<LinearisedSteps::Linearisation> LinearisedSteps::linearise_at(const Point& x) const {
  const Problem& problem = region_.problem->as_stated();
  const Point original = region_.to_original(x);
  Valuation valuation(problem, original);
  Linearisation linear{objective_pieces(problem, valuation), {}};
  for (int k = 0; k < problem.constraint_count(); ++k) {
    const RatioSum& constraint = problem.constraints[k];
    Point gradient = valuation.gradient(constraint);
    meter_.charge(200 + 100 * static_cast<double>(gradient.size()));
    const auto epigraph = std::ranges::find(region_.epigraphs, k, &Epigraph::stated_constraint);
    if (epigraph != region_.epigraphs.end()) {
      for (Tangent& piece : linear.objective)
        piece.gradient = combine(1, piece.gradient, epigraph->factor, gradient);
      continue;
    }
    const double limit = constraint.bounds.clamp(valuation.total(constraint).value);
    const Number rest = valuation.total(constraint, limit);
    Interval change{constraint.bounds.lo - limit - rest.value,
                    constraint.bounds.hi - limit - rest.value};
    if (change.excess(0) <= 0.25 * kPointRounding * rest.sway)
      change = change.fixed() ? Interval::at(0) : hull(change, Interval::at(0));
    linear.rows.push_back({Affine::of(std::move(gradient)), change});
  }
  if (valuation.state() != Valuation::State::kDefined) return std::nullopt;
  return linear;
}

std::optional<Point> LinearisedSteps::step_from(const Point& x, const Linearisation& linear,
                                                double radius, bool forgiving) {
  lp_.start_from(x, radius, forgiving);
  for (const Row& row : linear.rows) lp_.require_change(row.gradient, row.change);
  Affine objective = Affine::of(linear.objective.front().gradient);
  if (linear.objective.size() > 1) {
    objective = {};
    for (const Tangent& piece : linear.objective)
      lp_.add_to_maximum(Affine::of(piece.gradient), piece.value - linear.objective.front().value);
  }
  const std::optional<Point> step = lp_.minimise(objective);
  if (!step) return std::nullopt;
  Point next = combine(1, x, 1, *step);
  // What is left of a variable that stepped to 0 would violate a row with no other terms.
  std::erase_if(next, [&](Term term) {
    return std::abs(term.value) <= kNearZero * std::abs(entry(x, term.column));
  });
  return next;
}

// The objective pulls a step to the corners of its box, and at a kink each step then undoes the
// last.
std::optional<Point> LinearisedSteps::shortest_step_from(const Point& x,
                                                         const Linearisation& linear,
                                                         double radius) {
  lp_.start_from(x, radius);
  Point violation;
  for (const Row& row : linear.rows) {
    // A little beyond an inequality's limit, since it bends.
    const double needed = row.change.clamp(0);
    lp_.require_change(row.gradient, intersect(row.change, row.change.width() > std::abs(needed)
                                                               ? row.change + 0.5 * needed
                                                               : row.change));
    violation = combine(1, violation, -needed, row.gradient.terms);
  }
  const std::optional<Point> step = lp_.minimise(lp_.move_only_against(violation, x));
  return step ? std::optional(combine(1, x, 1, *step)) : std::nullopt;
}

// No shorter step can mend the worst of the linearised violations.
double LinearisedSteps::least_radius(const Point& x, const Linearisation& linear) const {
  double radius = 0;
  const auto require = [&](const Affine& expression, double excess) {
    if (!(excess > 0)) return;
    double reach = 0;
    expression.for_each([&](int j, double value) {
      if (j >= region_.variables || region_.problem->is_integer(j)) return;
      reach += std::abs(value) * region_.extent(j, entry(x, j));
    });
    if (reach > 0) radius = std::max({radius, excess / reach, kUlp * expression.size(x) / reach});
  };
  for (const Constraint& row : region_.rows) require(row.expression, lp_.miss(row, x));
  for (const Row& row : linear.rows) require(row.gradient, row.change.excess(0));
  return radius;
}

// An LP's rounding leaves traces of variables that should be 0.
Solution LinearisedSteps::without_traces(const Point& x) const {
  Point clean = combine(1, region_.origin, 1, x);
  double largest = 0;
  for (const Term term : clean) largest = std::max(largest, std::abs(term.value));
  const auto is_trace = [&](Term term) {
    return std::abs(term.value) <= kNoise * std::max(largest, region_.extent(term.column, 0));
  };
  return std::erase_if(clean, is_trace) > 0
             ? incumbent_.assess(combine(1, clean, -1, region_.origin))
             : Solution{};
}

Solution LinearisedSteps::restore_feasibility(Point x) {
  for (auto& [j, value] : x) value = region_.box[j].clamp(value);
  Point last = x;
  for (int k = 0; k < kRepairSteps; ++k) {
    if (Solution solution = incumbent_.assess(x); solution.found()) return solution;
    if (Solution solution = without_traces(x); solution.found()) return solution;
    const std::optional<Linearisation> linear = linearise_at(x);
    if (!linear && k == 0) break;
    if (!linear) {
      x = combine(0.5, last, 0.5, x);  // the step has left a domain
      continue;
    }
    std::optional<Point> next;
    double radius = 3 * least_radius(x, *linear);
    if (radius == 0) break;
    if (k >= kGreedySteps && k % 2 == 0) next = shortest_step_from(x, *linear, 4 * radius);
    for (int attempt = 0; attempt < 5 && !next && radius < 16; ++attempt) {
      next = step_from(x, *linear, radius, attempt > 0 && k + attempt > 1);
      radius *= 16;
    }
    if (!next) break;
    last = std::exchange(x, std::move(*next));
  }
  return incumbent_.assess(std::move(x), Incumbent::kLenient);
}

void LinearisedSteps::repair(const Point& x) { incumbent_.adopt(restore_feasibility(x)); }

void LinearisedSteps::descend() {
  double radius = 0.1;
  for (int k = 0; k < kDescentSteps && radius > kLeastRadius; ++k) {
    const Solution before = incumbent_.best();
    const std::optional<Linearisation> linear = linearise_at(before.x);
    const std::optional<Point> next = linear ? step_from(before.x, *linear, radius) : std::nullopt;
    if (!next) return;
    if (combine(1, *next, -1, before.x).empty()) return;
    incumbent_.adopt(restore_feasibility(*next));
    const double gain = before.value - incumbent_.value();
    if (gain > 0 && gain <= kLeastGain * incumbent_.tolerance()) return;
    radius = gain > 0 ? std::min(1.2 * radius, 1.0) : radius / 5;
  }
}

}  // namespace slr
