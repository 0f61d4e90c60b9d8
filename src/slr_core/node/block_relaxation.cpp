#include "node/block_relaxation.hpp"

#include "blocks/block_audit.hpp"
#include "blocks/hull_bound.hpp"
#include "branch/mixture_splits.hpp"
#include "branch/reliability.hpp"
#include "node/default_relaxation.hpp"

namespace slr {
namespace {

// Shares of the gap that column generation may leave.
constexpr double kAtRoot = 0.005;
constexpr double kAtNode = 0.1;
constexpr double kInDive = 0.3;

constexpr double kTellingSpread = 0.3;  // of the gap, for a split on a block's value
constexpr double kWidestGap = 0.02;     // of the bound: a wider one is blamed on the incumbent
constexpr int kTrialRounds = 6;
constexpr int kMostPolished = 50;  // variables; with more, new columns reach the optimum sooner
constexpr int kReliable = 1;
constexpr double kDiveShare = 0.1;
constexpr double kDiveGrant = 1e7;

class BlockRelaxation final : public Relaxation, public GapWitness {
 public:
  BlockRelaxation(const Decomposition& blocks, const Recipe& general, Workspace workspace)
      : blocks_(blocks),
        recipe_(general),
        workspace_(workspace),
        incumbent_(workspace.incumbent),
        meter_(workspace.lp.meter),
        box_(blocks.box),
        audit_(blocks, *workspace.model.region),
        hull_(blocks, workspace.lp),
        mixtures_(blocks.blocks.size()),
        reliability_(workspace.model.region->debug.techniques, meter_, kReliable),
        diving_(meter_, kDiveShare, kDiveGrant) {
    for (const Block& block : blocks.blocks) {
      evaluators_.emplace_back(block.shape);
      polishes_ |= !block.table && block.shape.variables > block.shape.integers &&
                   (block.wide || workspace.model.region->variables <= kMostPolished);
    }
  }

  void load(Node& node) override {
    ours_ = node.is_root() || node.owner == Owner::kBlocks;
    if (node.owner == Owner::kHandedOver) {
      // As a root, so that it gets its first ranges.
      Node fresh{.ranges = node.ranges, .holds_debug_solution = node.holds_debug_solution};
      general().load(fresh);
    } else if (!ours_) {
      general().load(node);
    } else {
      box_.restore(node.ranges);
      load_prices(node.parameters);
      audit_.enter(node.holds_debug_solution);
      audit_.check_box("a node's stored box", box_);
    }
  }

  void reduce(Node& node) override {
    if (!ours_) general().reduce(node);
  }

  void bound(Node& node) override {
    if (!ours_) return general().bound(node);
    const InPhase phase(meter_, Phase::kBounding);
    // Rows that confine a wide block leave its hull weak, so the general root competes.
    const bool competes = node.is_root() && std::ranges::any_of(blocks_.blocks, &Block::wide);
    const double rival = competes ? bound_general_root(node) : -kInf;
    node.raise(rival);
    if (competes && !is_open(node)) return;
    solve(node);
    if (hull_.master().value() < rival) {
      splits_.clear();
      spatial_split_.reset();
    }
    reliability_.pseudocosts().record(node.branching, std::min(node.bound, incumbent_.cutoff()));
    if (splits_.empty() || !is_open(node) ||
        !workspace_.model.region->wants(Technique::kHeuristics, diving_.allows()))
      return;
    const double cutoff = incumbent_.cutoff();
    const double work = diving_.spend([&] { dive(); });
    if (!(incumbent_.cutoff() < cutoff)) return;
    diving_.reward(2 * work);
    if (is_open(node)) solve(node);
  }

  void tighten(Node& node) override {
    if (!ours_) general().tighten(node);
  }

  std::optional<Split> choose_split(const Node& node) override {
    if (!ours_) return general().choose_split(node);
    if (splits_.empty()) return spatial_split_.value_or(Split{});
    const InPhase phase(meter_, Phase::kObbt);
    return reliability_.choose(splits_, node.bound, incumbent_.cutoff(),
                               [&](const Split& split, int side) { return try_side(split, side); });
  }

  [[nodiscard]] Point stall_point() const override {
    return ours_ ? Point{} : general_->stall_point();
  }

  std::vector<GapPart> gap_parts() override {
    if (ours_ && !splits_.empty()) {
      // A split on a block's value is blamed on the block's first integer.
      const int column = splits_.front().column;
      const int block = column - blocks_.value_column(0);
      return {
          {{Culprit::Kind::kInteger, block < 0 ? column : blocks_.blocks[block].columns[0]}, 1}};
    }
    if (ours_ && spatial_split_) return MixtureSplits(blocks_, evaluators_).errors(mixtures_);
    auto* witness = dynamic_cast<GapWitness*>(general_.get());
    return witness != nullptr ? witness->gap_parts() : std::vector<GapPart>{};
  }

  [[nodiscard]] std::optional<double> debug_value(int column) const override {
    return ours_ ? audit_.value(column) : general_->debug_value(column);
  }

  void store(Node& node) override {
    if (!ours_) return general().store(node);
    node.ranges = box_.changes();
    if (splits_.empty() && !spatial_split_) {
      const int variables = workspace_.model.region->variables;
      std::erase_if(node.ranges,
                    [&](const Narrowing& change) { return change.column >= variables; });
      node.owner = Owner::kHandedOver;
      return;
    }
    node.owner = Owner::kBlocks;
    node.parameters = prices_.values;
    node.parameters.insert(node.parameters.end(), {prices_.radius, prices_.unit});
  }

  std::optional<LpChanges> assist(const Node& node, std::span<const ObbtTarget> targets) override {
    return general().assist(node, targets);
  }

  [[nodiscard]] std::vector<double> warm_start() const override {
    std::vector<double> numbers;
    reliability_.pseudocosts().add_warm_start(numbers);
    return numbers;
  }

  void resume_from(std::span<const double> warm_start) override {
    if (!warm_start.empty()) reliability_.pseudocosts().resume_from(warm_start);
  }

 private:
  Relaxation& general() {
    if (!general_) general_ = make_default_relaxation(recipe_, workspace_);
    return *general_;
  }

  [[nodiscard]] bool is_open(const Node& node) const { return node.bound < incumbent_.cutoff(); }
  [[nodiscard]] HullGoal goal(double share) const {
    return {incumbent_.cutoff(), incumbent_.tolerance(), share};
  }

  double bound_general_root(const Node& node) {
    Node root{.holds_debug_solution = node.holds_debug_solution};
    general().load(root);
    general().reduce(root);
    if (is_open(root)) general().bound(root);
    if (is_open(root)) general().tighten(root);
    return root.bound;
  }

  void load_prices(std::span<const double> parameters) {
    prices_ = {};
    if (parameters.empty()) return;
    const auto rest = parameters.subspan(blocks_.rows.size());
    prices_ = {{parameters.begin(), rest.begin()}, rest[0], rest[1]};
  }

  // Raises the bound and finds the splits. A mixture that is itself a better point moves the
  // cutoff, and with it the accuracy that is needed.
  void solve(Node& node) {
    for (;;) {
      splits_.clear();
      spatial_split_.reset();
      const double cutoff = incumbent_.cutoff();
      const HullResult result = hull_.solve(box_, prices_, goal(node.is_root() ? kAtRoot : kAtNode),
                                            [&](double bound) { node.raise(bound); });
      node.raise(result.bound);
      audit_.check_box(name_of(Technique::kBlocks), box_);
      if (!result.mixed || !is_open(node)) return;
      hull_.remember(box_, prices_);
      offer_mixture();
      find_splits(node);
      const bool moved = incumbent_.cutoff() < cutoff;
      const bool outdated = cutoff == kInf || hull_.master().value() >= incumbent_.cutoff();
      if (!moved || !is_open(node) || !(outdated || (splits_.empty() && !spatial_split_))) return;
    }
  }

  void find_splits(const Node& node) {
    const MixtureSplits splitter(blocks_, evaluators_);
    const double gap = std::min(incumbent_.value() - node.bound, kWidestGap * std::abs(node.bound));
    if (std::optional<Split> split = splitter.by_value(mixtures_, box_, kTellingSpread * gap)) {
      splits_ = {std::move(*split)};
      return;
    }
    splits_ = splitter.discrete(mixtures_, box_);
    if (splits_.empty())
      spatial_split_ = splitter.continuous(mixtures_, box_, 0.01 * incumbent_.tolerance());
  }

  void offer_mixture() {
    read_mixtures(hull_.master(), mixtures_);
    const auto is_whole = [](double x) { return std::abs(x - std::round(x)) <= kIntegerTolerance; };
    for (int b = 0; const BlockMixture& mixture : mixtures_) {
      const int integers = blocks_.blocks[b++].shape.integers;
      if (!std::all_of(mixture.mean.begin(), mixture.mean.begin() + integers, is_whole)) return;
    }
    const InPhase phase(meter_, Phase::kHeuristics);
    std::vector<double> x(workspace_.model.region->variables, 0.0);
    std::vector<double> own;
    double value = blocks_.constant.middle();
    for (int b = 0; const Block& block : blocks_.blocks) {
      own = mixtures_[b].mean;
      for (int j = 0; j < block.shape.integers; ++j) {
        own[j] = std::round(own[j]);
        value += block.costs[j].middle() * own[j];
      }
      if (block.table && block.shape.variables > block.shape.integers) evaluators_[b].complete(own);
      value +=
          mixtures_[b].pure() ? mixtures_[b].shares.front().value : evaluators_[b].value_at(own);
      for (int j = 0; j < block.shape.variables; ++j) x[block.columns[j]] = own[j];
      ++b;
    }
    if (!(value < incumbent_.value())) return;
    incumbent_.offer(Point(nonzeros(x)));
    workspace_.heuristics.repair();
    if (polishes_) workspace_.heuristics.improve();
  }

  double try_side(const Split& split, int side) {
    Box box = box_;
    for (const auto& [column, range] : split.narrowings(side)) box.narrow(column, range);
    Prices prices = prices_;
    HullGoal brief = goal(kInDive);
    brief.rounds = kTrialRounds;
    return hull_.solve(box, prices, brief).bound;
  }

  // Gives one block after another the integers of its heaviest point.
  void dive() {
    const InPhase phase(meter_, Phase::kHeuristics);
    Box box = box_;
    Prices prices = prices_;
    std::vector<bool> fixed(blocks_.blocks.size(), false);
    for (;;) {
      Term heaviest{-1, 0};
      for (int b = 0; const BlockMixture& mixture : mixtures_) {
        const double weight = mixture.shares.front().weight;
        if (!fixed[b] && !mixture.pure() && blocks_.blocks[b].shape.integers > 0 &&
            weight > heaviest.value) {
          heaviest = {b, weight};
        }
        ++b;
      }
      if (heaviest.column < 0) return;
      fixed[heaviest.column] = true;
      const Block& block = blocks_.blocks[heaviest.column];
      for (int j = 0; j < block.shape.integers; ++j)
        box.narrow(block.columns[j], Interval::at(mixtures_[heaviest.column].shares.front().x[j]));
      if (!hull_.solve(box, prices, goal(kInDive)).mixed) return;
      offer_mixture();
    }
  }

  const Decomposition& blocks_;
  const Recipe& recipe_;
  Workspace workspace_;
  Incumbent& incumbent_;
  Meter& meter_;
  std::unique_ptr<Relaxation> general_;
  std::vector<ShapeEvaluator> evaluators_;
  bool polishes_ = false;

  Box box_;
  BlockAudit audit_;
  HullBound hull_;
  std::vector<BlockMixture> mixtures_;
  Reliability reliability_;
  Effort diving_;

  // About the current node. It is handed over if it has no split.
  bool ours_ = true;
  Prices prices_;
  std::vector<Split> splits_;
  std::optional<Split> spatial_split_;
};

}  // namespace

std::unique_ptr<Relaxation> make_block_relaxation(const Decomposition& blocks,
                                                  const Recipe& general, Workspace workspace) {
  return std::make_unique<BlockRelaxation>(blocks, general, workspace);
}

}  // namespace slr
