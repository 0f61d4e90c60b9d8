#include "relax/default_lp.hpp"

#include <numeric>
#include <set>

namespace slr {
namespace {

constexpr int kPropagationPasses = 6;
constexpr int kRayRounds = 20;
constexpr int kMostPooledVariables = 8;

// The region's rows come first, so that they are the first to be propagated.
LinearProgram& with_region(LinearProgram& lp, const Layout& layout, const Region& region) {
  layout.coordinates.add_rows_to(lp, region);
  return lp;
}

}  // namespace

Layout choose_layout(const Model& model, const Meter& meter) {
  const Region& region = *model.region;
  Layout layout;
  for (const Sum& sum : model.sums) {
    std::vector<int> poolable;
    for (const int i : sum.ratios) {
      const Ratio& ratio = model.ratios[i];
      const bool plain = !ratio.may_vanish() && region.columns() == region.variables;
      (ratio.is_convex() ? layout.convex : plain ? poolable : layout.lifted).push_back(i);
    }
    if (region.variables <= kMostPooledVariables && region.bounded() &&
        std::ssize(poolable) >= 4 + 2 * region.variables) {
      layout.pooled.push_back(std::move(poolable));
    } else {
      layout.lifted.insert(layout.lifted.end(), poolable.begin(), poolable.end());
    }
  }
  if (layout.pooled.empty()) layout.coordinates = choose_coordinates(model);
  if (!layout.lifted.empty()) layout.cheap_ranges = simplex_ranges(model, layout.coordinates);
  layout.choice_cuts = find_choice_cuts(model, meter);
  return layout;
}

DefaultLp::DefaultLp(const Layout& layout, Workspace workspace)
    : workspace_(workspace),
      lp_(layout.coordinates.lp_columns(*workspace.model.region), workspace.lp),
      reducer_(workspace.model, with_region(lp_, layout, *workspace.model.region)),
      propagated_rows_(reducer_.tracks_variables() ? lp_.data().rows.size() : 0),
      lifted_(workspace.model, layout.coordinates, layout.cheap_ranges, layout.lifted, lp_),
      convex_(workspace.model, layout.convex, lp_),
      atoms_(workspace.model, layout.split_all_squares, lp_),
      parts_{&atoms_, &lifted_, &convex_} {
  for (const std::vector<int>& ratios : layout.pooled) {
    parts_.push_back(&pooled_.emplace_back(workspace.model, ratios, lp_));
  }
  std::iota(propagated_rows_.begin(), propagated_rows_.end(), 0);
  if (reducer_.tracks_variables() || !workspace.model.region->problem->atoms.empty()) {
    std::ranges::copy(atoms_.defining_rows(), std::back_inserter(propagated_rows_));
    for (const LiftedRatios::Lifted& item : lifted_.items()) {
      propagated_rows_.insert(propagated_rows_.end(), {item.shift_row, item.denominator_row});
    }
  }
  add_sum_rows();
  for (const ChoiceCut& cut : layout.choice_cuts) add_choice_cut(cut);
}

void DefaultLp::add_choice_cut(const ChoiceCut& cut) {
  const auto add_for = [&](int column) {
    lp_.add_row(Affine::of(cut.terms).add(-1, column), Interval::at_most(-cut.constant));
  };
  for (const auto& item : lifted_.items()) {
    if (item.ratio == cut.ratio) add_for(item.value);
  }
  for (const auto& group : convex_.groups()) {
    if (group.members.size() == 1 && group.members.front().ratio == cut.ratio)
      add_for(group.column);
  }
}

void DefaultLp::add_sum_rows() {
  const Model& model = workspace_.model;
  std::vector<Affine> sums;
  for (const Sum& sum : model.sums) sums.push_back(sum.linear.without_constant());
  for (const auto& item : lifted_.items()) sums[item.ratio->sum].add(1, item.value);
  for (const auto& group : convex_.groups())
    sums[group.members.front().ratio->sum].add(1, group.column);
  for (const PooledRatios& pool : pooled_) sums[pool.sum()].add(1, pool.column());

  if (std::ranges::any_of(model.sums, &Sum::in_maximum)) {
    double top = -kInf;
    for (int k = 1; k < model.sum_count(); ++k) {
      if (!model.sums[k].in_maximum) continue;
      top =
          std::max(top, (sums[k].range(box().ranges()) + model.sums[k].linear.constant_range()).hi);
    }
    const int maximum = lp_.add_column(Interval::at_most(top));
    for (int k = 0; k < model.sum_count(); ++k) {
      if (!model.is_constraint(k)) sums[k].add(k == 0 ? 1 : -1, maximum);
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

void DefaultLp::load(const Node& node) {
  lp_.forget_local_cuts();
  lp_.box().restore(node.box);
  std::span<const double> parameters = node.parameters;
  for (Part* part : parts_) part->load(parameters);
}

void DefaultLp::store(Node& node) const {
  node.box = box().changes();
  node.parameters.clear();
  for (const Part* part : parts_) part->store(node.parameters);
}

bool DefaultLp::update() {
  const double cutoff = workspace_.incumbent.cutoff();
  if (cutoff == -kInf) lp_.box().mark_empty();
  lp_.rewrite_row(sum_rows_.front(), {}, Interval::at_most(cutoff) - objective_constant_);
  bool progress = true;
  for (int pass = 0; pass < kPropagationPasses && progress && !box().empty(); ++pass) {
    for (Part* part : parts_) part->propagate();
    progress = reducer_.propagate_rows(propagated_rows_);
  }
  for (Part* part : parts_) {
    if (!box().empty()) part->propagate();
    if (!box().empty()) part->refresh();
  }
  return !box().empty();
}

LpResult DefaultLp::solve() {
  const double cutoff = workspace_.incumbent.cutoff() - objective_constant_;
  LpResult result = lp_.minimise(objective_, {.enough = cutoff});
  if (result.solved() && std::isfinite(result.bound)) {
    const double room =
        (Interval::at(workspace_.incumbent.cutoff()) - objective_constant_ - result.bound).hi;
    if (room > 0) reducer_.use_reduced_costs(room);
  }
  if (result.bound < kInf) result.bound = add_down(result.bound, objective_constant_);
  return result;
}

// What a unit of shortfall in each sum is worth in the objective.
std::vector<double> DefaultLp::sum_weights(const Assessment& assessment, double gap,
                                           bool& violated) const {
  const Model& model = workspace_.model;
  std::vector<double> totals(model.sum_count(), 0.0);
  for (const Shortfall& shortfall : assessment.cuts) totals[shortfall.sum] += shortfall.amount;
  for (const Shortfall& shortfall : assessment.splits) totals[shortfall.sum] += shortfall.amount;
  std::vector<double> weights(model.sum_count(), 0.0);
  weights.front() = 1;
  for (int k = 1; k < model.sum_count(); ++k) {
    const LpRow& row = lp_.data().rows[sum_rows_[k]];
    const double excess = lp_.value(row.expression) + totals[k] - row.bounds.hi;
    const double size = row.expression.size(lp_.point()) + std::abs(row.bounds.hi) + totals[k];
    if (!(excess > 10 * kNoise * size) || totals[k] == 0) continue;
    weights[k] = std::min(excess / totals[k], 1.0);
    if (!model.is_constraint(k)) continue;
    // A violated constraint matters even where the LP puts no price on it yet.
    weights[k] *= std::max(std::abs(lp_.dual(sum_rows_[k])), gap / size);
    violated |= excess > 1e-10 * size;
  }
  return weights;
}

Diagnosis DefaultLp::diagnose(double gap) {
  Diagnosis result;
  for (Part* part : parts_) part->assess(result);
  const std::vector<double> weights = sum_weights(result, gap, result.violates_constraint);
  const auto weigh = [&](std::vector<Shortfall>& shortfalls) {
    double total = 0;
    for (Shortfall& shortfall : shortfalls) total += shortfall.amount *= weights[shortfall.sum];
    std::ranges::stable_sort(shortfalls, std::greater{}, &Shortfall::amount);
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

bool DefaultLp::at_infinity() const {
  return lp_.data().projective() && lp_.value(lp_.data().unit_column) <= 0;
}

Point DefaultLp::variables() const {
  const Region& region = *workspace_.model.region;
  Point x = region.variables_of(lp_.point());
  if (!lp_.data().projective() || at_infinity()) return x;
  const double unit = lp_.value(lp_.data().unit_column);
  for (auto& [j, value] : x) value = region.box[j].clamp(value / unit);
  return x;
}

void DefaultLp::offer_point() {
  if (at_infinity()) {
    workspace_.heuristics.offer_ray(variables());
  } else {
    workspace_.heuristics.offer(variables());
  }
}

void DefaultLp::add_cuts(const Diagnosis& diagnosis) {
  const double least = 0.3 * diagnosis.cut_total / static_cast<double>(diagnosis.cuts.size());
  std::set<std::pair<const Part*, int>> done;  // a term can fall short in several sums
  for (const Shortfall& shortfall : diagnosis.cuts) {
    if (shortfall.amount >= least && done.emplace(shortfall.part, shortfall.item).second)
      shortfall.part->cut(shortfall.item);
  }
}

bool DefaultLp::cut_along_ray(int round) {
  const Region& region = *workspace_.model.region;
  const Point ray = region.variables_of(lp_.point());
  if (region.problem->atoms.empty() || ray.empty() || round > kRayRounds + 2 * region.variables)
    return false;
  const Point& start = workspace_.incumbent.best_or_inner();
  double speed = 0;
  for (const auto [j, value] : ray)
    speed = std::max(speed, std::abs(value) / region.extent(j, entry(start, j)));
  Point x =
      combine(1, start, std::pow(1e6, round / (kRayRounds + 2.0 * region.variables)) / speed, ray);
  for (auto& [j, value] : x) value = region.box[j].clamp(value);
  workspace_.heuristics.offer(x);
  cut_at(x);
  return true;
}

void DefaultLp::cut_at(const Point& x) {
  for (Part* part : parts_) part->cut_at(x);
}

}  // namespace slr
