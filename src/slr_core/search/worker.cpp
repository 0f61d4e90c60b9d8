#include "search/worker.hpp"

#include <bit>
#include <utility>

#include "control/debug_solution.hpp"

namespace slr {
namespace {

constexpr int kMostBlindBranchings = 8;
constexpr int kNodesPerWitness = 32;

}  // namespace

void Worker::audit(const Node& node) const {
  // A box that has lost the point by a rounding's width proves nothing about it.
  if (node.holds_debug_solution && relaxation_->debug_value(0))
    workspace_.options.debug.solution->check_bound("a node's bound", node.bound);
}

int Worker::debug_side(const Node& parent, const Split& split) const {
  if (!parent.holds_debug_solution) return -1;
  const std::optional<double> value = relaxation_->debug_value(split.column);
  if (!value) return -1;
  const double near = kDistinct * std::abs(*value);
  const bool lower = split.lower.excess(*value) <= near;
  if (lower && split.upper.excess(*value) <= near) return -1;
  // Symmetry keeps only some optimum on the lower side.
  const auto stays = [&](int other_column) {
    return split.lower.contains(relaxation_->debug_value(other_column).value_or(kInf));
  };
  if (lower && !std::ranges::all_of(split.symmetric_columns, stays)) return -1;
  const int side = lower ? 0 : 1;
  DebugSolution& solution = *workspace_.options.debug.solution;
  if (!solution.check_range("a split", "column", split.column, *value, std::abs(*value) + 1,
                            lower ? split.lower : split.upper))
    return -1;
  solution.check_bound(name_of(Technique::kStrongBranching), split.bounds[side]);
  return side;
}

std::vector<GapPart> Worker::take_gap_parts() {
  if (node && witness_ != nullptr) gap_parts_ = witness_->gap_parts();
  return std::exchange(gap_parts_, {});
}

void Worker::branch(Node& parent, const std::optional<Split>& split) {
  if (workspace_.lp.bases != nullptr) workspace_.lp.bases->close();
  ++open_nodes_;
  if (witness_ != nullptr &&
      (std::has_single_bit(open_nodes_) || open_nodes_ % kNodesPerWitness == 0))
    gap_parts_ = witness_->gap_parts();
  if (!split || (split->blind && parent.blind_branchings >= kMostBlindBranchings)) {
    stuck_at = relaxation_->stall_point();
    stuck_bound = parent.bound;
    return;
  }
  Node child{.bound = parent.bound,
             .depth = parent.depth + 1,
             .blind_branchings = split->blind ? parent.blind_branchings + 1 : 0};
  relaxation_->store(child);
  if (split->column < 0) {
    child.holds_debug_solution = parent.holds_debug_solution && relaxation_->debug_value(0);
    children = relaxation_->remainder(std::move(child));
    return;
  }
  meter.count(Count::kBranchings);
  plunging = split->follow >= 0;
  const int debugged = debug_side(parent, *split);
  const int last = plunging ? split->follow : 1;
  for (const int side : {1 - last, last}) {
    const std::vector<Narrowing> narrowings = split->narrowings(side);
    if (narrowings.front().range.empty() || split->bounds[side] >= incumbent.cutoff()) continue;
    Node& node = children.emplace_back(child);
    node.raise(split->bounds[side]);
    node.holds_debug_solution = side == debugged;
    std::vector<Narrowing>& changes = node.own_changes();
    for (const Narrowing& change : narrowings) {
      std::erase_if(changes, [&](const Narrowing& old) { return old.column == change.column; });
      changes.push_back(change);
    }
    changes.shrink_to_fit();
    node.branching = {split->column, side == 1, split->distances[side], parent.bound,
                      split->violation};
  }
}

}  // namespace slr
