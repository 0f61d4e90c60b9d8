// The open nodes, least bound first. Among equal bounds the newest comes first.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "method/relaxation.hpp"

namespace slr {

class NodeHeap {
 public:
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] double least_bound() const { return empty() ? kInf : entries_.front().node.bound; }
  [[nodiscard]] std::int64_t bytes() const { return bytes_; }

  // Oldest first, so that pushing them again gives the same order.
  [[nodiscard]] std::vector<const Node*> nodes() const {
    std::vector<std::pair<std::int64_t, const Node*>> ordered;
    ordered.reserve(size());
    for (const Entry& entry : entries_) ordered.emplace_back(entry.order, &entry.node);
    std::ranges::sort(ordered);
    std::vector<const Node*> result;
    result.reserve(size());
    for (const auto& [order, node] : ordered) result.push_back(node);
    return result;
  }

  void push(Node node) {
    bytes_ += bytes_of(node);
    entries_.push_back({std::move(node), pushes_++});
    std::ranges::push_heap(entries_, later);
  }

  Node pop() {
    std::ranges::pop_heap(entries_, later);
    Node node = std::move(entries_.back().node);
    entries_.pop_back();
    bytes_ -= bytes_of(node);
    return node;
  }

  void prune(double cutoff) {
    const auto closed = std::ranges::partition(
        entries_, [&](const Entry& entry) { return entry.node.bound < cutoff; });
    for (const Entry& entry : closed) bytes_ -= bytes_of(entry.node);
    entries_.erase(closed.begin(), closed.end());
    std::ranges::make_heap(entries_, later);
  }

 private:
  struct Entry {
    Node node;
    std::int64_t order;
  };

  static bool later(const Entry& a, const Entry& b) {
    return a.node.bound != b.node.bound ? a.node.bound > b.node.bound : a.order < b.order;
  }

  static std::int64_t bytes_of(const Node& node) {
    return static_cast<std::int64_t>(2 * sizeof(Entry) +
                                     (node.box.size() + node.ranges.size()) * sizeof(Narrowing) +
                                     node.parameters.size() * sizeof(double));
  }

  std::vector<Entry> entries_;
  std::int64_t pushes_ = 0;
  std::int64_t bytes_ = 0;
};

}  // namespace slr
