#include "search/frontier.hpp"

namespace slr {
namespace {

constexpr int kNodesOfGrace = 300;
// Beside a node that is stuck, one this deep and with a bound this close is taken for its
// neighbour.
constexpr int kCornerDepth = 40;
constexpr double kCornerShare = 0.01;  // of the gap
constexpr int kMostSetAside = 200;
// A plunge ends at a node that is this share of the gap above the least bound, or after so many.
constexpr double kPlungeShare = 0.5;
constexpr int kLongestPlunge = 200;

}  // namespace

Frontier::Frontier(const SearchTask& task, SearchState& state)
    : task_(task),
      state_(state),
      held_bounds_(task.options.threads, kInf),
      held_(task.keeper != nullptr ? task.options.threads : 0) {
  for (Node& node : std::exchange(state.open, {})) heap_.push(std::move(node));
}

void Frontier::close() {
  end_plunge();
  heap_.prune(state_.cutoff);
  while (!heap_.empty()) state_.open.push_back(heap_.pop());
}

bool Frontier::has_work() const {
  return least_open_bound() < state_.cutoff && state_.nodes < task_.node_limit &&
         work_ < task_.work_limit && !state_.out_of_memory;
}

double Frontier::least_open_bound() const {
  double least = heap_.least_bound();
  for (const Node& node : plunge_) least = std::min(least, node.bound);
  return least;
}

std::vector<const Node*> Frontier::nodes() const {
  std::vector<const Node*> all = heap_.nodes();
  for (const Node& node : plunge_) all.push_back(&node);
  for (const std::optional<Node>& node : held_) {
    if (node) all.push_back(&*node);
  }
  return all;
}

void Frontier::end_plunge() {
  for (Node& node : plunge_) heap_.push(std::move(node));
  plunge_.clear();
  plunged_ = 0;
}

// A child's LP is a few pivots from its parent's, and points lie deep in the tree.
Node Frontier::next_node() {
  std::erase_if(plunge_, [&](const Node& node) { return node.bound >= state_.cutoff; });
  const double least = least_open_bound();
  if (plunge_.empty() || ++plunged_ > kLongestPlunge ||
      plunge_.back().bound - least > kPlungeShare * (state_.cutoff - least)) {
    end_plunge();
    return heap_.pop();
  }
  Node node = std::move(plunge_.back());
  plunge_.pop_back();
  return node;
}

void Frontier::hand_out(Worker& worker, int thread) {
  held_bounds_[thread] = worker.node.emplace(next_node()).bound;
  if (task_.keeper != nullptr) held_[thread] = worker.node;
  task_.monitor.report_nodes(++state_.nodes);
}

void Frontier::hand_in(Worker& worker, int thread) {
  if (worker.stuck_bound && *worker.stuck_bound < state_.settled) state_.stuck_at = worker.stuck_at;
  if (worker.stuck_bound) settle(*worker.stuck_bound, worker.incumbent);
  worker.stuck_bound.reset();
  state_.gap_account.add(worker.take_gap_parts());
  if (state_.nodes >= last_node_) worker.incumbent.lower_cutoff(state_.settled);
  for (Node& child : std::exchange(worker.children, {})) {
    if (is_at_corner(child)) {
      settle(child.bound, worker.incumbent);
    } else if (worker.plunging) {
      plunge_.push_back(std::move(child));
    } else {
      heap_.push(std::move(child));
    }
  }
  worker.plunging = false;
  held_bounds_[thread] = kInf;
  if (task_.keeper != nullptr) held_[thread].reset();
  work_ = std::max(work_, worker.meter.work());
  exchange_incumbents(worker);
  state_.out_of_memory |= heap_.bytes() > task_.options.memory_limit;
  task_.monitor.report_bound(std::min({std::ranges::min(held_bounds_), least_open_bound(),
                                       state_.closed_bound(), task_.outside_bound}));
  if (task_.keeper == nullptr || !task_.keeper->is_due()) return;
  state_.warm_start = worker.warm_start();
  task_.keeper->keep(state_, nodes());
}

void Frontier::exchange_incumbents(Worker& worker) {
  worker.incumbent.collect();
  worker.incumbent.adopt(state_.best);
  worker.incumbent.lower_cutoff(state_.cutoff);
  if (worker.incumbent.value() < state_.best.value) state_.best = worker.incumbent.best();
  worker.incumbent.exclude(exclusion_);
  exclusion_ = worker.incumbent.exclusion();
  if (!state_.setback) state_.setback = worker.incumbent.setback();
  state_.limits.merge(worker.heuristics.limits());
  if (worker.incumbent.cutoff() < state_.cutoff)
    heap_.prune(state_.cutoff = worker.incumbent.cutoff());
  task_.monitor.report_value(state_.best.value);
}

bool Frontier::is_at_corner(const Node& node) const {
  return node.depth >= kCornerDepth && set_aside_ > 0 &&
         std::abs(node.bound - state_.settled) < kCornerShare * (state_.cutoff - state_.settled) &&
         std::isfinite(state_.cutoff - state_.settled);
}

// A node that cannot be split keeps its bound, and no search elsewhere can prove a better one. But
// that may still find better points, so the node is set aside and the rest is finished. The search
// ends sooner if only rounding is left, if nothing can be proven, or if such nodes keep coming.
void Frontier::settle(double bound, const Incumbent& incumbent) {
  state_.settled = std::min(state_.settled, bound);
  const bool rounding = incumbent.value() - bound <= kFineGap * incumbent.best().size;
  if (++set_aside_ <= kMostSetAside && !rounding && bound > -kInf) return;
  last_node_ = std::min(last_node_, rounding ? state_.nodes : 2 * state_.nodes + kNodesOfGrace);
}

}  // namespace slr
