#include "driver/box_search.hpp"

#include "boxes/box_method.hpp"
#include "boxes/ratio_cells.hpp"
#include "boxes/variable_boxes.hpp"
#include "control/debug_solution.hpp"
#include "search/subtrees.hpp"

namespace slr {
namespace {

// Of the boxes' estimated work, which the LPs get first.
constexpr double kLeastLpShare = 0.16;
constexpr double kMostLpShare = 1.5;
constexpr double kHeadStart = 1.6e6;  // as if the LPs had taken this much, which their set-up does
constexpr double kEstimateShare = 0.1;  // of the LPs' work
constexpr double kEstimateGrant = 1.5e6;
constexpr double kOverrun = 4;  // a search that outlasts its estimate may take this many times more
constexpr double kClusterLead =
    300;  // times the LPs' work: a tree of boxes that is worth spreading
constexpr double kClusterPatience = 2e8;  // work of the LPs, before that is decided
constexpr double kStalledWork = 5e7;      // that the LPs get before they can count as stalled
constexpr double kLastTurn = 1.5e8;       // as if they had taken so much more
constexpr double kForcedWork = 1e8;
constexpr double kPassesPerBox = 8;  // of the tape
constexpr double kLeastSample = 6;
constexpr double kMostSample = 100;
constexpr double kWorkPerSampledBox = 4000;  // in passes of the tape, all the way down
constexpr double kSetUpWorkPerRow = 600;
constexpr double kSetUpShare = 0.3;  // of the LPs' work

const EngineFactory kNoEngine;

}  // namespace

BoxSearch::BoxSearch(StatedProgram& stated, const Options& options, Monitor& monitor,
                     Ledger& ledger, SidePoints& points, Journal* journal)
    : stated_(stated),
      problem_(stated.problem()),
      options_(options),
      monitor_(monitor),
      ledger_(ledger),
      points_(points),
      journal_(journal),
      meter_([this] { return monitor_.should_stop(); }),
      region_(problem_),
      incumbent_(region_, options) {
  region_.debug.techniques = options.debug.techniques;
  if (journal != nullptr) earlier_lps_ = journal->earlier_lps();
  note({});
}

bool BoxSearch::set_up() {
  if (program_ != nullptr) return space_ != nullptr;
  const Program& program = *(program_ = &stated_.program());
  if (region_.wants(Technique::kSquaredRatios))
    space_ = make_ratio_cells(program, region_, incumbent_, meter_);
  signed_ = space_ != nullptr;
  if (!space_) space_ = VariableBoxes::make(program, incumbent_, meter_);
  if (!space_) return false;
  bounder_ = space_->make_bounder(region_, incumbent_, meter_);
  if (!signed_) {
    signed_ = stated_.enclosure(meter_).signed_denominators;
    first_bound_ = stated_.known_bound();
  }
  exchange_points();
  open_first_nodes();
  started_ = true;
  audit();
  set_up_work_ = meter_.work();
  return true;
}

void BoxSearch::open_first_nodes() {
  if (journal_ != nullptr) {
    Journal::Page& page =
        page_.emplace(*journal_, kBoxTree, fingerprint(model_, BoxMethod(*space_, 0)), region_);
    if (page.restore(state_)) {
      earlier_work_ = page.earlier_work();
      incumbent_.adopt(points_.best_in(region_));
      exchange_points();
      return;
    }
  }
  state_.open.push_back({.bound = first_bound_});
}

// Follows the debug solution down the tree, under a cutoff just above its value.
void BoxSearch::audit() {
  if (!options_.debug.solution) return;
  Draft region(problem_);
  region.debug.techniques =
      Techniques({"monotonicity", "heuristics"},
                 {"mean_value", "affine_forms", "box_hessians", "box_propagation"});
  Incumbent unused(region, options_);
  const OriginalPoint& given = options_.debug.solution->given();
  const Solution known = unused.assess(region.original().shift(given), 0);
  if (!known.found() || known.value > incumbent_.value()) return;
  const double cutoff = known.value + kLargestRounding * (known.size + kLargestRounding);
  const std::vector<double> y = space_->coordinates_of(dense_point(given, problem_.variables));
  const std::vector<Interval> root = space_->root();
  std::vector<Interval> box = root;
  const auto miss = [&] {
    double most = 0;
    for (std::size_t j = 0; j < y.size(); ++j)
      most = std::max(most, box[j].excess(y[j]) / (std::abs(y[j]) + kLeastAuditSize));
    return most;
  };
  const std::unique_ptr<BoxBounder> bounder = space_->make_bounder(region, unused, meter_);
  for (std::size_t depth = 0; depth < 16 * y.size() && miss() == 0; ++depth) {
    const Finding found = bounder->examine(box, cutoff);
    if (found.bound >= cutoff || miss() > kLargestRounding)
      DebugSolution::fail(name_of(Technique::kBoxes), "at depth " + std::to_string(depth));
    if (!found.split) return;
    const Split& split = *found.split;
    box[split.column] = y[split.column] <= split.lower.hi ? split.lower : split.upper;
  }
}

void BoxSearch::exchange_points() {
  incumbent_.adopt(state_.best);
  if (incumbent_.value() < std::min(passed_on_, ledger_.outcome.value))
    passed_on_ = points_.consider(region_.original().postsolve(incumbent_.best().x));
  incumbent_.adopt(ledger_.best_in(region_));
  state_.best = incumbent_.best();
  state_.cutoff = std::min(state_.cutoff, incumbent_.cutoff());
}

void BoxSearch::estimate(double budget, double most_work) {
  // A better point makes for a smaller tree.
  if (!size_ || (budget > 2 * budget_at_start_ && incumbent_.cutoff() < cutoff_at_start_)) {
    const double affordable =
        std::min(most_work - meter_.work() + set_up_work_, kClusterPatience / 10) /
        kWorkPerSampledBox;
    const double sample =
        std::clamp(affordable / program_->tape->work(), kLeastSample, kMostSample);
    size_ =
        std::make_unique<TreeSize>(space_->root(), state_.open, static_cast<std::size_t>(sample));
    budget_at_start_ = budget;
    cutoff_at_start_ = incumbent_.cutoff();
  }
  const auto next_level = [&] { return kPassesPerBox * program_->tape->work() * size_->boxes(); };
  while (!size_->is_complete() && size_->work() < budget &&
         meter_.work() - set_up_work_ + next_level() < most_work)
    size_->advance(*bounder_, incumbent_, meter_);
  exchange_points();
  if (size_->is_proof()) {
    state_.open.clear();
    state_.nodes = std::max<std::int64_t>(state_.nodes, 1);
    if (page_) page_->keep(state_, {});
  }
}

std::int64_t BoxSearch::most_nodes() const {
  return std::min(options_.node_limit, options_.split_after);
}

void BoxSearch::run(double work) {
  meter_.stats();
  const BoxMethod method(*space_, earlier_work_ + state_.stats.work);
  search({model_, method, options_, kNoEngine, monitor_, most_nodes(), kInf, nullptr, work,
          page_ ? &*page_ : nullptr},
         state_);
  meter_.skip_time();
  exchange_points();
  size_.reset();
}

bool BoxSearch::catch_up(double lp_work) {
  lp_work += earlier_lps_.work;
  const bool forced = region_.is_forced(Technique::kBoxes);
  // Linear ratios are quick to set up for the LPs.
  const bool early = problem_.atoms.empty() && lp_work < kHeadStart && !forced;
  if (early || state_.nodes >= most_nodes() || state_.out_of_memory ||
      (started_ && state_.open.empty()))
    return false;
  const double rows = problem_.columns() + problem_.objective.size() + problem_.inequalities.rows +
                      problem_.equalities.rows;
  if (!forced && kSetUpWorkPerRow * rows > kHeadStart + kSetUpShare * lp_work) return false;
  meter_.skip_time();
  meter_.checkpoint();
  const InPhase phase(meter_, Phase::kBoxes);
  if (!set_up()) return false;
  exchange_points();
  const double spent = earlier_work_ + state_.stats.work / state_.threads;
  const double more = forced ? kForcedWork : 0;
  const double budget = more + (kHeadStart + lp_work) / lp_share();
  estimate(budget - spent, kEstimateGrant + set_up_work_ + kEstimateShare * (lp_work + spent));
  const double left = size_->work() / options_.threads;
  double work = 0;
  if (forced) {
    work = budget - spent;
  } else if (size_->is_complete() && spent + left <= budget) {
    work = std::min(kOverrun * std::max(left, spent), 2 * budget - spent);
  } else if (lp_work > kStalledWork && lp_work > spent / 2 && is_lp_stalled()) {
    work = 3 * lp_work - spent;
  }
  const bool searches = work > 0 && !state_.open.empty();
  if (searches) run(work);
  hands_back_ = !state_.open.empty() && state_.nodes >= options_.split_after;
  if (hands_back_) points_.release();
  if (state_.open.empty()) finish();
  return searches;
}

bool BoxSearch::take_turn(double lp_work) {
  catch_up(lp_work);
  return ends_solve();
}

void BoxSearch::take_last_turn(double lp_work) {
  presolved_ = true;
  lp_ = {};
  while (catch_up(lp_work + kLastTurn)) continue;
}

// The closer their bound has come, the likelier they are to finish.
double BoxSearch::lp_share() const {
  const double gap = (incumbent_.value() - lp_.bound) / std::abs(incumbent_.value());
  return gap < 1 ? std::min(kLeastLpShare / square(gap), kMostLpShare) : kLeastLpShare;
}

// Where no branching lifts the bound, the solve ends by a better point, and boxes meet far more.
bool BoxSearch::is_lp_stalled() const {
  return lp_.branched && lp_.bound > -kInf && incumbent_.cutoff() < kInf &&
         lp_.bound <= first_bound_ + 0.01 * (incumbent_.cutoff() - first_bound_);
}

void BoxSearch::finish() {
  region_.count(Technique::kBoxes);
  if (!incumbent_.best().found()) return;
  bounder_->polish();
  const OriginalPoint x = region_.original().postsolve(incumbent_.best().x);
  points_.consider(x);
  regular_ = points_.is_regular(x);
  if (regular_ && incumbent_.value() - state_.bound() <= incumbent_.tolerance()) points_.release();
}

// A point that only the check's tolerance makes feasible shows that more such may have been
// dropped.
double BoxSearch::bound() const {
  const double own = started_ ? state_.bound() : -kInf;
  return own == kInf && ledger_.outcome.has_point ? -kInf : own;
}

bool BoxSearch::is_closed() const {
  return started_ && state_.open.empty() && ledger_.is_closed(bound());
}

std::optional<Status> BoxSearch::limit_reached() const {
  if (state_.open.empty()) return std::nullopt;
  if (state_.out_of_memory) return Status::kMemoryLimit;
  if (state_.nodes >= options_.node_limit) return Status::kNodeLimit;
  return std::nullopt;
}

bool BoxSearch::ends_solve() const {
  return (is_closed() && (presolved_ || (signed_ && regular_))) ||
         (hands_back_ && (presolved_ || signed_));
}

bool BoxSearch::resume() {
  const InPhase phase(meter_, Phase::kBoxes);
  if (options_.subtrees.empty() || !set_up()) return false;
  const double mark = fingerprint(model_, BoxMethod(*space_, 0));
  std::vector<Node> nodes;
  for (const std::string& bytes : options_.subtrees) {
    if (!unpack(bytes, mark, nodes)) return false;
  }
  resumed_ = true;
  points_.release();
  state_.open = std::move(nodes);
  state_.settled = options_.settled_bound;
  run(kInf);
  if (state_.open.empty()) finish();
  hands_back_ = options_.split_after < INT64_MAX;
  return true;
}

bool BoxSearch::is_within_reach(double work) {
  if (!started_ || state_.open.empty() || problem_.atoms.empty()) return false;
  meter_.skip_time();
  const InPhase phase(meter_, Phase::kBoxes);
  estimate(work, kInf);
  return size_->is_complete() && size_->work() < work;
}

bool BoxSearch::contests_cluster(double lp_work) {
  return lp_work < kClusterPatience && is_within_reach(kClusterLead * kClusterPatience);
}

void BoxSearch::claim_cluster(double lp_work) {
  if (lp_share() > kLeastLpShare || !is_within_reach(kClusterLead * lp_work)) return;
  const InPhase phase(meter_, Phase::kBoxes);
  run(kInf);
  hands_back_ = !state_.open.empty();
  points_.release();
  if (state_.open.empty()) finish();
}

void BoxSearch::hand_in_point() {
  if (started_) exchange_points();
}

void BoxSearch::report(SearchState& whole) {
  meter_.skip_time();
  whole.stats += meter_.stats();
  whole.stats += state_.stats;
  whole.threads = std::max(whole.threads, state_.threads);
  whole.nodes = ends_solve() ? state_.nodes : std::max(whole.nodes, state_.nodes);
  if (!started_ || (options_.resume && !resumed_)) return;
  Outcome& outcome = ledger_.outcome;
  if (bound() < kInf || presolved_) outcome.bound = std::max(outcome.bound, bound());
  if (!(hands_back_ && ends_solve()) && !resumed_) return;
  whole.open = state_.open;
  whole.out_of_memory = state_.out_of_memory;
  outcome.settled_bound = state_.closed_bound();
  outcome.search_work = state_.stats.work;
  if (hands_back_) outcome.subtrees = pack(state_.open, fingerprint(model_, BoxMethod(*space_, 0)));
}

}  // namespace slr
