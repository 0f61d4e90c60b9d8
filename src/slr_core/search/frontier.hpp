// What the threads of a search share: the open nodes, the best point and the bound.
#pragma once

#include <optional>
#include <vector>

#include "search/node_heap.hpp"
#include "search/search.hpp"
#include "search/worker.hpp"

namespace slr {

// Not safe for two threads at once.
class Frontier {
 public:
  // Takes the state's open nodes, and gives back what is left of them in `close`.
  Frontier(const SearchTask& task, SearchState& state);
  void close();

  [[nodiscard]] bool has_work() const;
  [[nodiscard]] std::size_t size() const { return heap_.size() + plunge_.size(); }

  // Gives the worker the next node of a plunge, or else the one with the least bound.
  void hand_out(Worker& worker, int thread);
  // Takes the worker's children and finds, and tells it those of the others.
  void hand_in(Worker& worker, int thread);
  void exchange_incumbents(Worker& worker);
  [[nodiscard]] double least_open_bound() const;
  // For a task with a keeper: the open nodes, and those that threads have, as they got them.
  [[nodiscard]] std::vector<const Node*> nodes() const;

 private:
  Node next_node();
  void end_plunge();
  [[nodiscard]] bool is_at_corner(const Node& node) const;
  void settle(double bound, const Incumbent& incumbent);

  const SearchTask& task_;
  SearchState& state_;
  std::shared_ptr<const Exclusion> exclusion_;
  NodeHeap heap_;
  std::vector<Node> plunge_;               // open nodes that are taken newest first
  int plunged_ = 0;                        // nodes since the last one from the heap
  std::vector<double> held_bounds_;        // of the node that each thread has
  std::vector<std::optional<Node>> held_;  // copies of those nodes, if there is a keeper
  int set_aside_ = 0;
  double work_ = 0;                     // of the busiest thread
  std::int64_t last_node_ = INT64_MAX;  // after this, no node above the settled bound is searched
};

}  // namespace slr
