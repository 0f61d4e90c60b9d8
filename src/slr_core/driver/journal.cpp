#include "driver/journal.hpp"

#include "search/packing.hpp"
#include "search/subtrees.hpp"

namespace slr {
namespace {

// Saves are apart by a share of the time so far, within limits, unless they would cost too much.
constexpr double kPeriodShare = 0.1;
constexpr double kLongestPeriod = 60;  // in least periods
constexpr double kSavingShare = 0.02;  // of the time
constexpr double kNoticeShare = 0.1;   // of a period, for the searches to hand in their trees

SavedPoint point_of(const Outcome& outcome) { return {outcome.value, outcome.x}; }

}  // namespace

bool Journal::Page::restore(SearchState& state) {
  const std::scoped_lock lock(journal_.mutex_);
  const auto found = journal_.saved_.trees.find(id_);
  std::vector<Node> nodes;
  if (found == journal_.saved_.trees.end() || !unpack(found->second.nodes, mark_, nodes))
    return false;
  const SavedTree& tree = found->second;
  state.open = std::move(nodes);
  state.cutoff = std::min(state.cutoff, tree.cutoff);
  if (tree.settled < state.settled) state.stuck_at = tree.stuck_at;
  state.settled = std::min(state.settled, tree.settled);
  state.limits.least = std::min(state.limits.least, tree.least_limit);
  state.warm_start = tree.warm_start;
  earlier_work_ = tree.work;
  return true;
}

void Journal::Page::keep(const SearchState& state, std::span<const Node* const> nodes) {
  const bool asked = is_due();
  round_ = journal_.round_;
  if (journal_.spares_trees_) return;
  // Such a search has dropped its nodes without a proof.
  if (state.setback || state.limits.unbounded) return;
  const double began = journal_.monitor_.elapsed();
  SavedTree tree{.cutoff = state.cutoff,
                 .settled = state.settled,
                 .least_limit = state.limits.least,
                 .work = earlier_work_ + state.stats.work / state.threads,
                 .stuck_at = state.stuck_at,
                 .warm_start = state.warm_start};
  put(tree.nodes, mark_);
  for (const Node* node : nodes) put(tree.nodes, *node);
  const Meter endless;
  const Interruptible uninterrupted(endless);
  if (state.best.found())
    tree.best = {state.best.value, region_.original().postsolve(state.best.x)};
  const std::scoped_lock lock(journal_.mutex_);
  journal_.saved_.trees[id_] = std::move(tree);
  if (asked) journal_.cost_ += journal_.monitor_.elapsed() - began;
}

Journal::Journal(const Checkpoints& checkpoints, const Problem& problem, const Options& options,
                 Monitor& monitor, Ledger& ledger, SidePoints& points)
    : checkpoints_(checkpoints),
      problem_(problem),
      options_(options),
      monitor_(monitor),
      ledger_(ledger),
      points_(points),
      next_save_(checkpoints.least_period),
      next_round_((1 - kNoticeShare) * next_save_),
      saved_(saved_search_from(checkpoints.last.search)) {
  const std::string lp_options =
      options.method + (options.highs_only ? " highs" : "") + (options.reduction ? " reduced" : "");
  if (std::exchange(saved_.lp_options, lp_options) != lp_options) {
    std::erase_if(saved_.trees, [](const auto& entry) { return entry.first != kBoxTree; });
    saved_.plans.clear();
    saved_.lps = {};
  }
  earlier_lps_ = saved_.lps;
  earlier_bound_ = saved_.bound;
}

// Each point goes the way that it went when it was found.
void Journal::offer_points() {
  for (const auto& [id, tree] : saved_.trees) {
    if (tree.best.value == kInf) continue;
    id == kBoxTree ? points_.consider(tree.best.x) : ledger_.consider(tree.best.x);
  }
  if (saved_.answer.value < kInf) ledger_.consider(saved_.answer.x);
  if (std::ssize(checkpoints_.last.x) == problem_.variables && problem_.variables > 0) {
    OriginalPoint x(nonzeros(checkpoints_.last.x));
    for (auto& [j, value] : x) value /= problem_.unit(j);
    points_.consider(x);
  }
  points_.note_work(earlier_lps_.work);
}

// That can happen next to a pole, or within the rows' tolerance.
bool Journal::is_earlier_bound_refuted() const {
  const double value = points_.best().value;
  return earlier_bound_ > value + options_.tolerance(value);
}

bool Journal::open(SearchState& state) {
  offer_points();
  if (is_earlier_bound_refuted()) earlier_bound_ = -kInf;
  // What was pruned under a wider tolerance is gone, so such a tree could never close the gap.
  const Outcome& best = points_.best();
  const bool tighter = options_.eps < saved_.eps || options_.rel_eps < saved_.rel_eps;
  std::erase_if(saved_.trees, [&](const auto& entry) {
    const double cutoff = entry.second.cutoff;
    const bool suffices = !tighter || best.value - cutoff <= options_.tolerance(best.value);
    return cutoff < kInf && !(best.has_point && suffices);
  });
  // Without its point, a plan that relaxes the rows would take the problem for infeasible.
  if (saved_.answer.value < kInf && !best.has_point) saved_.plans.clear();
  spares_trees_ = best.has_point && best.value - earlier_bound_ <= options_.tolerance(best.value);
  if (!spares_trees_) {
    saved_.eps = options_.eps;
    saved_.rel_eps = options_.rel_eps;
  }
  monitor_.report_value(ledger_.outcome.value);
  monitor_.report_bound(earlier_bound_);
  monitor_.set_chore([this] { save_when_due(); });

  const std::optional<Status> proof = std::exchange(saved_.proof, std::nullopt);
  if (proof == Status::kUnbounded) return state.limits.unbounded = ledger_.outcome.has_point;
  // A better point may lie below the limit too, which only a search can tell.
  const bool beaten = ledger_.outcome.value >= saved_.beaten;
  if (beaten) ledger_.note_beaten(saved_.beaten);
  if (!proof || !ledger_.is_closed(earlier_bound_) || (proof == Status::kNotAttained && !beaten))
    return false;
  ledger_.outcome.bound = earlier_bound_;
  return true;
}

void Journal::restore_plan(int face, Plan& plan) const {
  if (const auto found = saved_.plans.find(face); found != saved_.plans.end()) plan = found->second;
}

void Journal::note_lps(LpEffort effort) {
  saved_.lps = {earlier_lps_.work + effort.work, std::max(saved_.lps.bound, effort.bound)};
}

void Journal::note_cells(std::vector<double> cells) {
  if (!cells.empty()) saved_.cells = std::move(cells);
}

void Journal::note_points() { saved_.answer = point_of(ledger_.outcome); }

void Journal::save_when_due() {
  const double began = monitor_.elapsed();
  if (began >= next_round_) {
    next_save_ += began - std::exchange(next_round_, kInf);
    ++round_;
  }
  if (began < next_save_) return;
  note_points();
  SavedPoint best = point_of(points_.best());
  const std::scoped_lock lock(mutex_);
  for (const auto& [id, tree] : saved_.trees) {
    if (tree.best.value < best.value) best = tree.best;
  }
  // The monitor cuts a bound down to a point that refutes it.
  const double bound = monitor_.bound();
  saved_.bound = bound < best.value ? bound : -kInf;
  save(best);

  const double now = monitor_.elapsed();
  const double least = checkpoints_.least_period;
  const double period = std::max(std::clamp(kPeriodShare * now, least, kLongestPeriod * least),
                                 (std::exchange(cost_, 0) + now - began) / kSavingShare);
  next_save_ = now + period;
  next_round_ = next_save_ - kNoticeShare * period;
}

void Journal::save(const SavedPoint& best) {
  Checkpoint checkpoint{.value = problem_.sense() * best.value,
                        .bound = problem_.sense() * saved_.bound,
                        .search = bytes_of(saved_)};
  if (best.value < kInf) {
    checkpoint.x.resize(problem_.variables);
    for (const auto [j, value] : best.x) checkpoint.x[j] = value * problem_.unit(j);
  }
  checkpoints_.save(checkpoint);
}

Outcome Journal::close(const SearchState& state) {
  monitor_.set_chore({});
  double& bound = ledger_.outcome.bound;
  if (!is_earlier_bound_refuted()) {
    bound = std::max(bound, earlier_bound_);
  } else if (bound == earlier_bound_) {
    bound = -kInf;
  }
  Outcome outcome = ledger_.close(state, monitor_);
  const SavedPoint best{problem_.sense() * outcome.value, outcome.x};
  saved_.bound = problem_.sense() * outcome.bound;
  // A search that was stopped has not yet looked for limits and errors, even if its gap is closed.
  const bool stopped = monitor_.stop_reason() || !state.open.empty();
  if (outcome.status <= Status::kNotAttained && (!stopped || state.limits.unbounded)) {
    saved_.proof = outcome.status;
    saved_.answer = best;
    if (outcome.status == Status::kNotAttained) saved_.beaten = best.value;
    if (!spares_trees_) saved_.trees.clear();
  }
  save(best);
  return outcome;
}

}  // namespace slr
