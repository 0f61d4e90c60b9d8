#include "node/default_relaxation.hpp"

#include <bit>

#include "branch/splitter.hpp"
#include "tighten/range_tightener.hpp"

namespace slr {
namespace {

// Shares of a node's gap.
constexpr double kCuttingShare = 0.15;  // that cuts must promise
constexpr double kProbingShare = 0.1;   // that ranges must be to blame for
constexpr double kStall = 0.85;         // that a round of probing leaves when it has stalled

constexpr int kIdleRounds = 3;
constexpr int kIdleRoundsOfLastResort = 30;
constexpr int kMostProbingRounds = 200;
constexpr int kNodesPerExploration = 64;

class DefaultRelaxation final : public Relaxation {
 public:
  DefaultRelaxation(const Recipe& recipe, Workspace workspace)
      : workspace_(workspace),
        region_(*workspace.model.region),
        incumbent_(workspace.incumbent),
        meter_(workspace.lp.meter),
        relaxed_(recipe, workspace),
        tightener_(relaxed_, workspace),
        splitter_(region_, relaxed_) {
    relaxed_.cut_at(region_.inner);
  }

  void load(Node& node) override {
    ++nodes_;
    relaxed_.load(node);
    if (!node.is_root()) return;
    const InPhase phase(meter_, Phase::kRanges);
    workspace_.heuristics.offer(region_.inner);
    // Without a cutoff or a cut near the optimum, these models' first ranges are poor or infinite.
    if (workspace_.model.open || !region_.problem->atoms.empty()) improve();
    if (relaxed_.update()) tightener_.find_first_ranges();
    improve();
    if (!relaxed_.update()) return;
    for (const auto& part : relaxed_.parts()) part->fit();
  }

  void reduce(Node& node) override {
    if (!relaxed_.update()) {
      node.raise(kInf);
    } else if (const std::optional<Point> x = only_point()) {
      node.raise(incumbent_.settle(*x));
    }
  }

  void bound(Node& node) override {
    solve_with_cuts(node);
    if (node.is_root() && last_.result.status == LpStatus::kUnbounded) find_integer_point(node);
    if (last_.result.solved() || !is_open(node))
      splitter_.pseudocosts().record(node.descent, std::min(node.bound, incumbent_.cutoff()));
    const bool due = std::has_single_bit(nodes_) || nodes_ % kNodesPerExploration == 0;
    if (due && is_open(node) && last_.result.solved()) explore(node);
  }

  // Probes S while that pays. When it stalls, a deep round gets one chance to revive it.
  void tighten(Node& node) override {
    bool deep = !last_.result.solved();
    for (int round = 0; round < kMostProbingRounds && is_open(node) && is_worth_probing(node);
         ++round) {
      const double before = gap(node);
      const InPhase phase(meter_, Phase::kProbing);
      if (!tightener_.probe_round(last_.result.solved() ? &last_.diagnosis : nullptr, deep)) return;
      reduce(node);
      solve_with_cuts(node);
      const bool stalled = !(gap(node) < kStall * before);
      if (stalled && deep) return;
      deep = stalled;
    }
  }

  std::optional<Split> choose_split(const Node& node) override {
    if (getenv("TR")) {
      auto s = splitter_.choose(last_, gap(node), incumbent_.cutoff());
      printf("d%d b %.9g lp %d %.9g cut %g split %g inc %.9g -> col %d blind %d at %g |",
             node.depth, node.bound, (int)last_.result.status, last_.result.bound,
             last_.diagnosis.cut_total, last_.diagnosis.split_total, incumbent_.value(),
             s ? s->column : -9, s ? s->blind : 0, s ? s->lower.hi : 0);
      for (int j = 0; j < std::min(relaxed_.box().size(), atoi(getenv("TR"))); ++j)
        printf(" %d[%.3g %.4g %.3g]", j, relaxed_.box()[j].lo, entry(last_.point, j),
               relaxed_.box()[j].hi);
      puts("");
      return s;
    }  // DBG
    return splitter_.choose(last_, gap(node), incumbent_.cutoff());
  }

  [[nodiscard]] Point whereabouts() const override { return relaxed_.variables(); }

  void store(Node& node) override { relaxed_.store(node); }

  std::optional<std::vector<Narrowing>> assist(const Node& node,
                                               std::span<const Probe> probes) override {
    return tightener_.assist(node, probes);
  }

  [[nodiscard]] std::vector<double> lessons() const override {
    std::vector<double> numbers{static_cast<double>(nodes_)};
    splitter_.pseudocosts().add_lessons(numbers);
    return numbers;
  }

  void learn(std::span<const double> lessons) override {
    if (lessons.empty()) return;
    nodes_ = static_cast<std::uint64_t>(lessons.front());
    lessons = lessons.subspan(1);
    splitter_.pseudocosts().learn(lessons);
  }

 private:
  [[nodiscard]] std::optional<Point> only_point() const {
    const Ranges box = relaxed_.box().ranges().first(region_.variables);
    if (!std::ranges::all_of(box, &Interval::fixed) || relaxed_.projective()) return std::nullopt;
    Point x;
    for (int j = 0; j < region_.variables; ++j) {
      if (box[j].lo != 0) x.push_back({j, box[j].lo});
    }
    return x;
  }

  [[nodiscard]] bool is_open(const Node& node) const { return node.bound < incumbent_.cutoff(); }

  // Without an incumbent there is no gap, and a share of the bound stands in.
  [[nodiscard]] double gap(const Node& node) const {
    if (incumbent_.best().found()) return incumbent_.value() - node.bound;
    return 0.1 * std::abs(node.bound) + incumbent_.tolerance();
  }

  [[nodiscard]] bool is_worth_probing(const Node& node) const {
    return workspace_.options.reduction &&
           (!last_.result.solved() || last_.diagnosis.violates_constraint ||
            last_.diagnosis.split_total >= kProbingShare * gap(node));
  }

  // Descends from a new incumbent, and makes the relaxation tight there.
  void improve() {
    workspace_.heuristics.improve();
    if (!(incumbent_.value() + 0.05 * incumbent_.tolerance() < value_at_cuts_)) return;
    value_at_cuts_ = incumbent_.value();
    relaxed_.cut_at(incumbent_.best().x);
  }

  void solve_with_cuts(Node& node) {
    const InPhase phase(meter_, Phase::kBounding);
    int idle_rounds = 0;  // in a row, that hardly raised the bound
    for (int round = 0; is_open(node); ++round) {
      last_ = {relaxed_.solve()};
      const bool rose =
          last_.result.bound > (node.bound > -kInf ? node.bound + 0.02 * gap(node) : -kInf);
      idle_rounds = rose ? 0 : idle_rounds + 1;
      node.raise(relaxed_.box().empty() ? kInf : last_.result.bound);
      if (last_.result.status == LpStatus::kUnbounded && relaxed_.cut_along_ray(round)) continue;
      if (!last_.result.solved() || !is_open(node)) return;

      const double cutoff = incumbent_.cutoff();
      last_.point = relaxed_.lp().point();
      relaxed_.offer_point();
      improve();
      if (last_.result.bound == -kInf || !is_open(node)) return;
      last_.diagnosis = relaxed_.diagnose(gap(node));
      if (!is_worth_cutting(gap(node), idle_rounds)) return;
      // Cuts that the engine takes for satisfied need a finer scale.
      const bool ignored = round > 0 && !last_.result.moved;
      const bool slow = idle_rounds > 1 && gap(node) < kFineGap * incumbent_.best().size;
      if ((ignored || slow) && !relaxed_.lp().sharpen() && ignored) return;
      relaxed_.add_cuts(last_.diagnosis);
      if (incumbent_.cutoff() < cutoff) reduce(node);
    }
  }

  [[nodiscard]] bool is_worth_cutting(double gap, int idle_rounds) const {
    const Diagnosis& diagnosis = last_.diagnosis;
    const bool nothing_else_helps =
        diagnosis.fractional.empty() &&
        diagnosis.cut_total > std::max(diagnosis.split_total, last_.result.noise);
    if (nothing_else_helps) return idle_rounds < kIdleRoundsOfLastResort;
    return diagnosis.cut_total > kCuttingShare * gap && idle_rounds < kIdleRounds;
  }

  // Looks for better points near the LP's.
  void explore(Node& node) {
    const double cutoff = incumbent_.cutoff();
    const bool fractional = !last_.diagnosis.fractional.empty();
    workspace_.heuristics.explore(relaxed_.variables());
    if (fractional) dive(node);
    if (!fractional && incumbent_.cutoff() == cutoff) return;
    improve();
    reduce(node);
    solve_with_cuts(node);
  }

  // An unbounded LP has no point to round, and no ray proves anything without an integer point.
  void find_integer_point(Node& node) {
    if (incumbent_.best().found() || region_.integers.empty() || !region_.problem->atoms.empty())
      return;
    relaxed_.store(node);
    Node nearby = node;
    region_.confine(relaxed_.lp().box(), region_.inner);
    reduce(nearby);
    solve_with_cuts(nearby);
    dive(nearby);
    relaxed_.load(node);
    reduce(node);
    solve_with_cuts(node);
  }

  // Rounds integer variables up one by one, the nearest first, and down where that fails. Leaves
  // the node as it was.
  void dive(Node node) {
    const InPhase phase(meter_, Phase::kHeuristics);
    relaxed_.store(node);
    Node trial = node;
    for (std::size_t step = 0; step < 2 * region_.integers.size() + 10; ++step) {
      if (!is_open(trial) || last_.diagnosis.fractional.empty()) break;
      const auto [j, value] = std::ranges::min(last_.diagnosis.fractional, {},
                                               [](Term t) { return std::ceil(t.value) - t.value; });
      relaxed_.store(trial);
      const Node before = trial;
      for (const Interval side :
           {Interval::at_least(std::ceil(value)), Interval::at_most(std::floor(value))}) {
        relaxed_.load(trial = before);
        relaxed_.lp().box().narrow(j, side);
        reduce(trial);
        solve_with_cuts(trial);
        if (is_open(trial)) break;
      }
    }
    relaxed_.load(node);
  }

  Workspace workspace_;
  const Region& region_;
  Incumbent& incumbent_;
  Meter& meter_;
  RelaxedLp relaxed_;
  RangeTightener tightener_;
  Splitter splitter_;
  std::uint64_t nodes_ = 0;
  double value_at_cuts_ = kInf;  // the incumbent's, when cuts were last added there
  Bounding last_;
};

}  // namespace

std::unique_ptr<Relaxation> make_default_relaxation(const Recipe& recipe, Workspace workspace) {
  return std::make_unique<DefaultRelaxation>(recipe, workspace);
}

}  // namespace slr
