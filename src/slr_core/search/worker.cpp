#include "search/worker.hpp"

namespace slr {
namespace {

constexpr int kMostStrikes = 8;

}  // namespace

void Worker::branch(Node& parent, const std::optional<Split>& split) {
  if (!split || (split->blind && parent.strikes >= kMostStrikes)) {
    stuck_bound = parent.bound;
    stuck_at = relaxation_->whereabouts();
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
  plunging = split->follow >= 0;
  const int last = plunging ? split->follow : 1;
  for (const int side : {1 - last, last}) {
    const std::vector<Narrowing> narrowings = split->narrowings(side);
    if (narrowings.front().range.empty() || split->bounds[side] >= incumbent.cutoff()) continue;
    Node& node = children.emplace_back(child);
    node.raise(split->bounds[side]);
    for (const Narrowing& change : narrowings) {
      std::erase_if(node.box, [&](const Narrowing& old) { return old.column == change.column; });
      node.box.push_back(change);
    }
    node.box.shrink_to_fit();
    node.descent = {split->column, side == 1, split->distances[side], parent.bound};
  }
}

}  // namespace slr
