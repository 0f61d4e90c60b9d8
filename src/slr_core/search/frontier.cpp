#include "search/frontier.hpp"

namespace slr {
namespace {

constexpr int kNodesOfGrace = 300;

}  // namespace

Frontier::Frontier(const SearchTask& task, SearchState& state)
    : task_(task), state_(state), held_bounds_(task.options.threads, kInf) {
  for (Node& node : std::exchange(state.open, {})) heap_.push(std::move(node));
}

void Frontier::close() {
  heap_.prune(state_.cutoff);
  while (!heap_.empty()) state_.open.push_back(heap_.pop());
}

bool Frontier::has_work() const {
  return heap_.least_bound() < state_.cutoff && state_.nodes < task_.node_limit &&
         !state_.out_of_memory;
}

void Frontier::hand_out(Worker& worker, int thread) {
  held_bounds_[thread] = worker.node.emplace(heap_.pop()).bound;
  ++state_.nodes;
  task_.monitor.report_nodes(1);
}

void Frontier::hand_in(Worker& worker, int thread) {
  if (worker.stuck_bound) settle(*worker.stuck_bound, worker.incumbent);
  worker.stuck_bound.reset();
  if (state_.nodes >= last_node_) worker.incumbent.lower_cutoff(state_.settled);
  for (Node& child : std::exchange(worker.children, {})) heap_.push(std::move(child));
  held_bounds_[thread] = kInf;
  exchange_incumbents(worker);
  state_.out_of_memory |= heap_.bytes() > task_.options.memory_limit;
  task_.monitor.report_bound(std::min({std::ranges::min(held_bounds_), heap_.least_bound(),
                                       state_.closed_bound(), task_.outside_bound}));
}

void Frontier::exchange_incumbents(Worker& worker) {
  worker.incumbent.adopt(state_.best);
  worker.incumbent.lower_cutoff(state_.cutoff);
  if (worker.incumbent.value() < state_.best.value) state_.best = worker.incumbent.best();
  state_.limits.merge(worker.heuristics.limits());
  if (worker.incumbent.cutoff() < state_.cutoff)
    heap_.prune(state_.cutoff = worker.incumbent.cutoff());
  task_.monitor.report_value(state_.best.value);
}

// A node that cannot be split keeps its bound, and no search elsewhere can prove a better one.
// Where that bound is poor the search goes on for a while, since it may still find better points.
void Frontier::settle(double bound, const Incumbent& incumbent) {
  state_.settled = std::min(state_.settled, bound);
  const bool rounding = incumbent.value() - bound <= kFineGap * incumbent.best().size;
  last_node_ = std::min(last_node_, rounding ? state_.nodes : 2 * state_.nodes + kNodesOfGrace);
}

}  // namespace slr
