// What one thread of a search keeps to itself. Others learn of its finds only in its turn.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "method/gap_account.hpp"
#include "method/relaxation.hpp"

namespace slr {

class Worker {
 public:
  Worker(const Model& model, const Method& method, const Options& options,
         const EngineFactory& make_engine, std::function<bool()> should_stop, Team* team,
         CarriedBases* bases, int thread)
      : meter(std::move(should_stop)),
        incumbent(*model.region, options),
        heuristics(model, incumbent, {meter, make_engine, bases, thread}),
        method_(method),
        workspace_{model,     options,    {meter, make_engine, bases, thread},
                   incumbent, heuristics, team} {}

  // Built on first use, since many threads never get work.
  Relaxation& relaxation() {
    if (!relaxation_) {
      relaxation_ = method_.make_relaxation(workspace_);
      witness_ = dynamic_cast<GapWitness*>(relaxation_.get());
      relaxation_->resume_from(workspace_.options.warm_start);
    }
    return *relaxation_;
  }
  [[nodiscard]] std::vector<double> warm_start() const {
    return relaxation_ ? relaxation_->warm_start() : workspace_.options.warm_start;
  }

  // Checks the node's bound against the debug solution.
  void audit(const Node& node) const;
  // Replaces the node by its children, or finds that it cannot be split.
  void branch(Node& parent, const std::optional<Split>& split);
  // What kept the last node open: for one node in several, and for one that was cut short.
  std::vector<GapPart> take_gap_parts();

  Meter meter;
  Incumbent incumbent;
  Heuristics heuristics;

  std::optional<Node> node;
  std::vector<Node> children;
  bool plunging = false;  // the children are best searched next, the last one first
  std::optional<double> stuck_bound;
  Point stuck_at;

 private:
  // The side of the split that holds the debug solution; -1 if none is sure to.
  [[nodiscard]] int debug_side(const Node& parent, const Split& split) const;

  const Method& method_;
  Workspace workspace_;
  std::unique_ptr<Relaxation> relaxation_;
  GapWitness* witness_ = nullptr;  // the same, if it is one
  std::uint64_t open_nodes_ = 0;
  std::vector<GapPart> gap_parts_;
};

}  // namespace slr
