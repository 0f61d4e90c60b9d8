#include "search/search.hpp"

#include "search/frontier.hpp"
#include "search/scheduler.hpp"

namespace slr {
namespace {

void branch_and_bound(Shift& shift) {
  Worker& worker = shift.worker();
  while (shift.take_node() && worker.node) {
    Node& node = *worker.node;
    Relaxation& relaxation = worker.relaxation();
    const auto is_open = [&] { return node.bound < worker.incumbent.cutoff(); };

    relaxation.load(node);
    relaxation.reduce(node);
    if (is_open()) relaxation.bound(node);
    if (is_open()) relaxation.tighten(node);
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
  run_shifts(task, state, frontier, branch_and_bound);
  frontier.close();
}

}  // namespace slr
