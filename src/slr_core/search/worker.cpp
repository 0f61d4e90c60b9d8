#include "search/worker.hpp"

namespace slr {
namespace {

constexpr int kMostStrikes = 8;

}  // namespace

void Worker::branch(Node& parent, const std::optional<Split>& split) {
  if (!split || (split->blind && parent.strikes >= kMostStrikes)) {
    stuck_bound = parent.bound;
    return;
  }
  Node child{.bound = parent.bound,
             .depth = parent.depth + 1,
             .strikes = split->blind ? parent.strikes + 1 : 0};
  relaxation_->store(child);
  if (split->column < 0) {
    children.push_back(std::move(child));
    return;
  }
  meter.count(Count::kBranchings);
  std::erase_if(child.box, [&](const Narrowing& old) { return old.column == split->column; });
  for (const bool upper : {false, true}) {
    const Interval range = upper ? split->upper : split->lower;
    if (range.empty()) continue;
    Node& side = children.emplace_back(child);
    side.box.push_back({split->column, range});
    side.box.shrink_to_fit();
    side.descent = {split->column, upper, range.excess(split->value), parent.bound};
  }
}

}  // namespace slr
