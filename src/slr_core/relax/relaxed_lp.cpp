#include "relax/relaxed_lp.hpp"

#include <numeric>
#include <set>

#include "model/coordinates.hpp"

namespace slr {
namespace {

constexpr int kPropagationPasses = 6;
constexpr int kRayRounds = 20;

// Its first solve is from scratch, and so belongs to HiGHS.
LinearProgram make_cold_lp(LpData columns, LpContext context) {
  const EngineFactory make_cold_engine = [&context] {
    std::unique_ptr<Engine> engine = context.make_engine();
    engine->forget_basis();
    return engine;
  };
  return {std::move(columns), {context.meter, make_cold_engine, context.bases, context.thread}};
}

}  // namespace

RelaxedLp::RelaxedLp(const Recipe& recipe, Workspace workspace)
    : workspace_(workspace),
      coordinates_(recipe.coordinates()),
      lp_(make_cold_lp(recipe.coordinates().lp_columns(), workspace.lp)),
      reducer_(workspace.model, lp_, recipe.sparse_rows()),
      audit_(*workspace.model.region, lp_, [this](const Point& point) { return lift(point); }) {
  const Region& region = *workspace.model.region;
  recipe.coordinates().add_rows_to(lp_);
  if (reducer_.tracks_variables() && recipe.sparse_rows() == nullptr)
    propagated_rows_.resize(lp_.data().rows.size());
  std::iota(propagated_rows_.begin(), propagated_rows_.end(), 0);
  parts_ = recipe.make_parts(workspace, lp_);
  if (reducer_.tracks_variables() || region.columns() > region.variables) {
    for (const auto& part : parts_) {
      std::ranges::copy(part->defining_rows(), std::back_inserter(propagated_rows_));
    }
  }
  add_sum_rows();
  audit_.expect();
  audit_.check_solved("the first ranges and rows");
}

void RelaxedLp::add_sum_rows() {
  const Model& model = workspace_.model;
  std::vector<Affine> sums;
  for (const Sum& sum : model.sums) sums.push_back(sum.linear.without_constant());
  for (const auto& part : parts_) part->add_to_sums(sums);

  if (std::ranges::any_of(model.sums, &Sum::in_maximum)) {
    double top = -kInf;
    for (int k = 1; k < model.sum_count(); ++k) {
      if (!model.sums[k].in_maximum) continue;
      top =
          std::max(top, (sums[k].range(box().ranges()) + model.sums[k].linear.constant_range()).hi);
    }
    maximum_column_ = lp_.add_column(Interval::at_most(top));
    for (int k = 0; k < model.sum_count(); ++k) {
      if (!model.is_constraint(k)) sums[k].add(k == 0 ? 1 : -1, maximum_column_);
    }
  }
  for (int k = 0; k < model.sum_count(); ++k) {
    const double constant = model.sums[k].linear.constant_range().lo;
    sum_rows_.push_back(lp_.add_row(sums[k], k == 0 ? Interval{} : Interval::at_most(-constant)));
    if (k == 0) objective_constant_ = constant;
  }
  objective_ = sums.front();
  propagated_rows_.insert(propagated_rows_.end(), sum_rows_.begin(), sum_rows_.end());
}

std::vector<double> RelaxedLp::lift(const Point& point) const {
  const Model& model = workspace_.model;
  std::vector<double> columns(box().size(), 0.0);
  for (const auto [j, value] : coordinates_.in_lp(model, point)) columns[j] = value;
  const double unit = projective() ? columns[lp_.data().unit_column] : 1;
  for (const auto& part : parts_) part->lift(point, unit, columns);
  if (maximum_column_ < 0) return columns;
  columns[maximum_column_] = -kInf;
  for (const Sum& sum : model.sums) {
    double value = sum.linear.value(point);
    for (const int i : sum.ratios) value += model.ratios[i].value(point);
    if (sum.in_maximum) columns[maximum_column_] = std::max(columns[maximum_column_], value);
  }
  return columns;
}

void RelaxedLp::load(const Node& node) {
  lp_.forget_local_cuts();
  lp_.box().restore(node.box);
  coordinates_.narrow(lp_.box(), node.ranges);
  std::span<const double> parameters = node.parameters;
  for (const auto& part : parts_) part->load(parameters);
  audit_.watch();
}

void RelaxedLp::restrict(int column, Interval range) {
  audit_.check_box("an earlier step");
  lp_.box().narrow(column, range);
  audit_.watch();
}

void RelaxedLp::store(Node& node) const {
  node.owner = Owner::kLp;
  node.ranges.clear();
  node.box = box().changes();
  node.parameters.clear();
  for (const auto& part : parts_) part->store(node.parameters);
}

bool RelaxedLp::update() {
  const double cutoff = workspace_.incumbent.cutoff();
  if (cutoff == -kInf) lp_.box().mark_empty();
  lp_.rewrite_row(sum_rows_.front(), {}, Interval::at_most(cutoff) - objective_constant_);
  bool progress = true;
  for (int pass = 0; pass < kPropagationPasses && progress && !box().empty(); ++pass) {
    for (const auto& part : parts_) {
      part->propagate();
      audit_.check_box(part->name());
    }
    progress = reducer_.propagate_disturbed_rows();
    progress |= reducer_.propagate_rows(propagated_rows_);
    audit_.check_box("propagation along rows");
  }
  for (const auto& part : parts_) {
    if (!box().empty()) part->propagate();
    if (!box().empty()) part->refresh();
    audit_.check_box(part->name());
  }
  audit_.check_rows("the rows for a box");
  return !box().empty();
}

LpResult RelaxedLp::solve(int most_pivots) {
  const double cutoff = workspace_.incumbent.cutoff() - objective_constant_;
  LpResult result = lp_.minimise(objective_, {.enough = cutoff, .pivots = most_pivots, .key = 0});
  audit_.check_solved("the rows for a box");
  if (result.solved() && std::isfinite(result.bound)) {
    const double room =
        (Interval::at(workspace_.incumbent.cutoff()) - objective_constant_ - result.bound).hi;
    if (room > 0) reducer_.use_reduced_costs(room);
    audit_.check_box(name_of(Technique::kReducedCosts));
  }
  if (result.bound < kInf) result.bound = add_down(result.bound, objective_constant_);
  audit_.check_bound("an LP", result.bound);
  return result;
}

// What a unit of violation in each sum is worth in the objective.
std::vector<double> RelaxedLp::sum_weights(const Assessment& assessment, double gap,
                                           bool& violated) const {
  const Model& model = workspace_.model;
  std::vector<double> totals(model.sum_count(), 0.0);
  for (const Violation& violation : assessment.cuts) totals[violation.sum] += violation.amount;
  for (const Violation& violation : assessment.splits) totals[violation.sum] += violation.amount;
  std::vector<double> weights(model.sum_count(), 0.0);
  weights.front() = 1;
  for (int k = 1; k < model.sum_count(); ++k) {
    const LpRow& row = lp_.data().rows[sum_rows_[k]];
    const double excess = lp_.value(row.expression) + totals[k] - row.bounds.hi;
    const double size = row.expression.size(lp_.point()) + std::abs(row.bounds.hi) + totals[k];
    if (!(excess > kCancelled * size) || totals[k] == 0) continue;
    weights[k] = std::min(excess / totals[k], 1.0);
    if (!model.is_constraint(k)) continue;
    // A violated constraint matters even where the LP puts no price on it yet.
    weights[k] *= std::max(std::abs(lp_.dual(sum_rows_[k])), gap / size);
    violated |= excess > kViolation * size;
  }
  return weights;
}

Diagnosis RelaxedLp::diagnose(double gap) {
  Diagnosis result;
  for (const auto& part : parts_) part->assess(result);
  result.weights = sum_weights(result, gap, result.violates_constraint);
  const auto weigh = [&](std::vector<Violation>& violations) {
    double total = 0;
    for (Violation& violation : violations)
      total += violation.amount *= result.weights[violation.sum];
    std::ranges::stable_sort(violations, std::greater{}, &Violation::amount);
    return total;
  };
  result.cut_total = weigh(result.cuts);
  result.split_total = weigh(result.splits);
  for (const int j : workspace_.model.region->integers) {
    const double value = lp_.value(j);
    if (std::abs(value - std::round(value)) > kIntegerTolerance)
      result.fractional.push_back({j, value});
  }
  return result;
}

bool RelaxedLp::at_infinity() const {
  return lp_.data().projective() && lp_.value(lp_.data().unit_column) <= 0;
}

Point RelaxedLp::variables() const { return coordinates_.point_of(lp_); }

Point RelaxedLp::point_in_box() {
  if (lp_.minimise(Affine{}).solved() || projective()) return variables();
  std::vector<double> x(workspace_.model.region->variables);
  for (int j = 0; double& value : x) value = box()[j++].middle();
  return Point(nonzeros(x));
}

void RelaxedLp::offer_point() {
  if (at_infinity()) {
    workspace_.heuristics.offer_ray(variables());
  } else {
    workspace_.heuristics.offer(variables());
  }
}

void RelaxedLp::add_cuts(const Diagnosis& diagnosis) {
  const double least = 0.3 * diagnosis.cut_total / static_cast<double>(diagnosis.cuts.size());
  std::set<std::pair<const Part*, int>> done;  // a term can fall short in several sums
  for (const Violation& violation : diagnosis.cuts) {
    if (!(violation.amount >= least) || !done.emplace(violation.part, violation.item).second)
      continue;
    violation.part->cut(violation.item);
    audit_.check_rows(violation.part->name());
  }
}

bool RelaxedLp::cut_along_ray(int round) {
  const Region& region = *workspace_.model.region;
  const Point ray = Coordinates(region).point_of(lp_);
  if (region.atoms.empty() || ray.empty() || round > kRayRounds + 2 * region.variables)
    return false;
  const Point& start = workspace_.incumbent.best_or_inner();
  double speed = 0;
  for (const auto [j, value] : ray)
    speed = std::max(speed, std::abs(value) / region.extent(j, entry(start, j)));
  Point x =
      combine(1, start, std::pow(1e6, round / (kRayRounds + 2.0 * region.variables)) / speed, ray);
  for (auto& [j, value] : x) value = region.box[j].clamp(value);
  workspace_.heuristics.offer(x);
  // The node may lie far beyond that.
  std::vector<Term> within;
  for (int j = 0; j < region.variables; ++j) within.push_back({j, box()[j].clamp(entry(x, j))});
  cut_at(Point(gathered(std::move(within))));
  return true;
}

bool RelaxedLp::separate() {
  bool any = false;
  for (const auto& part : parts_) {
    any |= part->separate();
    audit_.check_rows(part->name());
  }
  return any;
}

void RelaxedLp::keep_binding_cuts() {
  for (const auto& part : parts_) part->keep_binding_cuts();
}

void RelaxedLp::cut_at(const Point& x) {
  for (const auto& part : parts_) {
    part->cut_at(x);
    audit_.check_cuts(part->name());
  }
}

}  // namespace slr
