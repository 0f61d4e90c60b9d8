#include "search/search.hpp"

#include "search/frontier.hpp"
#include "search/scheduler.hpp"

namespace slr {
namespace {

void branch_and_bound(WorkerContext& context) {
  Worker& worker = context.worker();
  while (context.take_node() && worker.node) {
    Node& node = *worker.node;
    Relaxation& relaxation = worker.relaxation();
    const auto is_open = [&] { return node.bound < worker.incumbent.cutoff(); };

    if (worker.meter.floor() >= worker.incumbent.cutoff()) node.raise(worker.meter.floor());
    if (is_open() || node.is_root()) relaxation.load(node);
    if (is_open()) relaxation.reduce(node);
    if (is_open()) relaxation.bound(node);
    if (is_open()) relaxation.tighten(node);
    worker.audit(node);
    if (is_open()) worker.branch(node, relaxation.choose_split(node));
    worker.node.reset();
  }
}

}  // namespace

double SearchState::bound() const {
  double least = closed_bound();
  for (const Node& node : open) least = std::min(least, node.bound);
  return least;
}

void search(const SearchTask& task, SearchState& state) {
  Frontier frontier(task, state);
  const double floor = run_workers(task, state, frontier, branch_and_bound);
  if (task.keeper != nullptr)
    task.keeper->keep(state, floor < state.cutoff ? frontier.nodes() : std::vector<const Node*>{});
  frontier.close();
  if (floor >= state.cutoff) state.open.clear();
  // Equal bounds would leave a later search of these nodes without an order.
  if (task.options.split_after < INT64_MAX) return;
  for (Node& node : state.open) node.raise(floor);
}

}  // namespace slr
