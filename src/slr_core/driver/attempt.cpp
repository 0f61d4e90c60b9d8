#include "driver/attempt.hpp"

#include "driver/blame.hpp"
#include "driver/implied_ranges.hpp"
#include "driver/obstacles.hpp"
#include "presolve/audit.hpp"
#include "search/subtrees.hpp"

namespace slr {
namespace {

// While far bounds are dropped, a search gets this many nodes to show progress, then twice as many.
constexpr std::int64_t kTrialNodes = 200;
constexpr double kLeastProgress = 0.01;  // of the gap

Restart keep_every_bound(double bound = -kInf) {
  return {.reason = Restart::Reason::kFarBounds, .bound = bound};
}

class Attempt final : Rival {
 public:
  Attempt(Job& job, SetUp& set_up, Scope scope)
      : job_(job),
        set_up_(set_up),
        scope_(scope),
        plan_(set_up.plan),
        options_(job.options),
        state_(job.state),
        outcome_(job.ledger.outcome) {}

  Ending run() {
    state_ = {.nodes = state_.nodes, .threads = state_.threads, .stats = state_.stats};
    std::optional<Setback> setback = scope_.reuse ? std::nullopt : presolve();
    if (!setback && options_.resume && !region().dropped.empty()) setback = keep_every_bound();
    job_.presolved |= !setback && scope_.face + 1 == set_up_.faces.count();
    if (job_.presolved && job_.boxes) job_.boxes->note_presolved();
    if (!setback && !region().empty) setback = search_cases();
    return setback ? after(std::move(*setback)) : conclude(std::max(bound_, plan_.bound));
  }

 private:
  [[nodiscard]] const Draft& region() const { return set_up_.prepared->region; }
  [[nodiscard]] bool is_only_face() const { return set_up_.faces.count() == 1; }
  // Then the exact problem's infeasibility stands, whatever else has happened.
  [[nodiscard]] bool relaxed_in_vain() const { return plan_.relax_rows && !outcome_.has_point; }

  bool take_turn(Incumbent& incumbent, double work, Standing standing) override {
    const Original& original = region().original();
    if (incumbent.value() < told_) job_.ledger.consider(original.postsolve(incumbent.best().x));
    told_ = std::min(told_, incumbent.value());
    if (const std::optional<Point> x = incumbent.take_last_offer(); x && job_.descents)
      job_.descents->suggest(original.postsolve(*x));
    const bool ends = job_.give_others_a_turn(work_of_search_ = work, standing);
    if (outcome_.value < told_) incumbent.post(job_.ledger.best_in(region()));
    told_ = std::min(told_, outcome_.value);
    return ends;
  }

  // They leave only the limits to look for.
  void yield_to_others(const Model& model) {
    if (job_.is_closed_by_eigenvalues() || job_.boxes->is_closed()) state_.open.clear();
    state_.setback.reset();
    state_.best = job_.ledger.best_in(region());
    job_.meter.set_interlude({});
    if (model.open && state_.open.empty() && state_.best.found()) find_limits(model);
    if (state_.best.found()) job_.ledger.consider(region().original().postsolve(state_.best.x));
    throw Stopped{};
  }

  std::optional<Setback> presolve() {
    const InPhase phase(job_.meter, Phase::kPresolve);
    set_up_.divisible = false;
    set_up_.method.reset();
    set_up_.model.reset();
    set_up_.prepared.reset();
    Rewriting& face = set_up_.face.emplace(job_.problem);
    set_up_.faces.restrict_to(scope_.face, face);
    if (set_up_.faces.is_whole() && !job_.method.needs.alone &&
        add_implied_bounds(job_.stated, options_.debug.techniques, job_.meter, face))
      set_up_.stated.reset();
    for (const RatioId ratio : plan_.nested) face.nest_ratio(ratio);

    std::optional<Draft> stated = std::exchange(set_up_.stated, std::nullopt);
    auto prepared = std::make_unique<Prepared>(
        Prepared{stated ? std::move(*stated) : Draft(face.problem, plan_.relax_rows)});
    prepared->region.kept_bounds = plan_.kept_bounds;
    prepared->region.debug = options_.debug;
    audit_start(prepared->region, set_up_.faces.is_whole());
    std::optional<Setback> setback;
    try {
      setback = prepare(*prepared, job_.context(), job_.rough_solver);
    } catch (const Stopped&) {
      if (const auto& x = prepared->region.first_point) job_.ledger.consider(*x);
      throw;
    }
    set_up_.prepared = std::move(prepared);
    return setback;
  }

  // Lowers `bound_` to that of each case.
  std::optional<Setback> search_cases() {
    Incumbent start(region(), options_);
    const Solution known = job_.ledger.best_in(region());
    if (auto restart = known.found() ? region().restart_for(known.x) : std::nullopt)
      return *restart;
    start.adopt(known);
    state_.best = start.best();
    state_.cutoff = start.cutoff();

    const int cases = case_count(job_.problem);
    for (int k = 0; k < cases && !state_.limits.unbounded; ++k) {
      const bool last = k + 1 == cases;
      if (auto fault = scope_.reuse ? std::nullopt : set_up_case(k)) return *fault;
      search_case(k, last ? std::min(bound_, scope_.outside_bound) : -kInf);
      if (state_.best.found()) job_.ledger.consider(region().original().postsolve(state_.best.x));
      if (state_.setback) return state_.setback;
      bound_ = std::min(bound_, state_.open.empty() || last ? state_.bound() : -kInf);
      if (!state_.open.empty()) break;
      if (auto fault = state_.limits.unbounded ? std::nullopt : explain_gap()) return *fault;
    }
    return std::nullopt;
  }

  std::optional<Fault> set_up_case(int which) {
    const InPhase phase(job_.meter, Phase::kPresolve);
    set_up_.method.reset();
    set_up_.model =
        std::make_unique<const Model>(formulate(region(), set_up_.prepared->denominators, which));
    MadeMethod made = job_.method.make(*set_up_.model, plan_.conservative, job_.context());
    if (const Fault* fault = std::get_if<Fault>(&made)) return *fault;
    set_up_.method = std::move(std::get<std::unique_ptr<Method>>(made));
    return std::nullopt;
  }

  void search_case(int which, double outside_bound) {
    const Model& model = *set_up_.model;
    audit_model(region(), model);
    const double mark = fingerprint(model, *set_up_.method);
    if (!restore_tree(which) && !open_first_nodes(mark)) {
      state_.setback = Fault(Fault::Kind::kSubtree);
      return;
    }
    const KeptBounds& kept = plan_.kept_bounds;
    set_up_.divisible = is_only_face() && case_count(job_.problem) == 1 && !plan_.conservative &&
                        region().dropped.empty() && kept.variables.empty() && !plan_.relax_rows;

    const std::int64_t most = set_up_.divisible ? options_.split_after : INT64_MAX;
    if (!job_.is_ended_aside())
      search_on_trial(model, std::min(options_.node_limit, most), outside_bound);
    if (job_.boxes && !options_.resume && state_.nodes >= most)
      choose_tree_to_spread(model, outside_bound);
    const GapAccount account = std::exchange(state_.gap_account, {});
    if (!state_.open.empty())
      outcome_.blame = blame_for(job_.problem, region(), model, account, state_.bound());
    if (job_.is_ended_aside()) yield_to_others(model);
    if (state_.setback) return;
    const bool has_far_bounds =
        !job_.method.needs.every_bound && (kept.all || !kept.variables.empty());
    if ((model.open || has_far_bounds) && state_.open.empty()) find_limits(model);

    outcome_.settled_bound = std::min(options_.settled_bound, state_.closed_bound());
    if (set_up_.divisible && options_.split_after < INT64_MAX) {
      outcome_.subtrees = pack(state_.open, mark);
      outcome_.warm_start = std::move(state_.warm_start);
    }
  }

  void choose_tree_to_spread(const Model& model, double outside_bound) {
    const auto is_undecided = [&] {
      return !state_.open.empty() && !state_.setback && !job_.is_ended_aside() &&
             !job_.monitor.stop_reason() && !state_.out_of_memory &&
             state_.nodes < options_.node_limit;
    };
    while (is_undecided() && job_.boxes->contests_cluster(job_.lp_work))
      search_on_trial(model, std::min(options_.node_limit, 2 * state_.nodes + 1), outside_bound);
    if (is_undecided()) job_.boxes->claim_cluster(job_.lp_work);
  }

  // Goes on from a checkpoint, if that has the tree of this very model.
  bool restore_tree(int which) {
    if (!job_.journal) return false;
    std::vector<double> assumed = numbers_of(plan_);
    for (int j = 0; j < region().columns(); ++j)
      assumed.insert(assumed.end(), {region().box[j].lo, region().box[j].hi});
    const double mark = fingerprint(*set_up_.model, *set_up_.method, assumed);
    const bool restored =
        page_.emplace(*job_.journal, TreeId{scope_.face, which}, mark, region()).restore(state_);
    const bool branched = restored && !std::ranges::all_of(state_.open, &Node::is_root);
    options_.warm_start = branched ? state_.warm_start : std::vector<double>{};
    branched_earlier_ |= branched;
    return restored;
  }

  // The root, or the subtrees of another part. Those mean nothing once the columns have changed.
  bool open_first_nodes(double mark) {
    state_.open.clear();
    if (plan_.conservative) options_.warm_start.clear();
    if (options_.resume && !plan_.conservative) {
      return std::ranges::all_of(options_.subtrees, [&](const std::string& bytes) {
        return unpack(bytes, mark, state_.open);
      });
    }
    state_.open.push_back({.holds_debug_solution = region().debug_point().has_value()});
    return true;
  }

  void search_on_trial(const Model& model, std::int64_t node_limit, double outside_bound) {
    for (std::int64_t trial = kTrialNodes; !state_.setback; trial *= 2) {
      const double gap = state_.cutoff - state_.bound();
      const std::int64_t limit =
          region().dropped.empty() ? node_limit : std::min(node_limit, state_.nodes + trial);
      hand_over({model, *set_up_.method, options_, job_.make_engine, job_.monitor, limit,
                 outside_bound,
                 job_.boxes || job_.descents || job_.quadratic || job_.supervisor || job_.journal
                     ? this
                     : static_cast<Rival*>(nullptr),
                 kInf, page_ ? &*page_ : nullptr, options_.bases});
      if (state_.open.empty() || state_.nodes < limit || limit == node_limit ||
          job_.monitor.stop_reason())
        return;
      const bool stalled =
          state_.cutoff < kInf && state_.cutoff - state_.bound() > (1 - kLeastProgress) * gap;
      if (stalled || state_.bound() == -kInf) state_.setback = keep_every_bound();
    }
  }

  // The workers keep their own accounts, so this thread's meter must not count their time again.
  void hand_over(const SearchTask& task) {
    state_.stats += job_.meter.stats();
    job_.lp_work += job_.meter.work();
    job_.meter = job_.new_meter();
    // Counted from zero, so that not even rounding depends on whether the set-up was kept.
    const double earlier_work = std::exchange(state_.stats.work, 0);
    search(task, state_);
    job_.lp_work += std::exchange(work_of_search_, 0);
    outcome_.search_work += state_.stats.work;
    state_.stats.work += earlier_work;
    job_.meter = job_.new_meter();
  }

  void find_limits(const Model& model) {
    const InPhase phase(job_.meter, Phase::kHeuristics);
    Incumbent incumbent(region(), options_);
    incumbent.adopt(state_.best);
    // A moderate point may be worse by rounding than the far one, which is no sign of a limit.
    const double found = state_.best.value;
    Heuristics heuristics(model, incumbent, job_.context());
    try {
      const Interruptible interruptible(job_.meter);
      heuristics.moderate();
      heuristics.find_limits();
    } catch (const Stopped&) {
      return;  // the search's own result stands
    }
    state_.setback = incumbent.setback();
    state_.best = incumbent.best();
    state_.limits.merge(heuristics.limits());
    // A point that is all but a limit point itself ties with its limit.
    const Point point = region().original().with_atoms(state_.best.x);
    const bool at_limit = std::ranges::any_of(model.ratios, [&](const Ratio& ratio) {
      return ratio.may_vanish() && ratio.denominator.value(point) <= ratio.near_zero;
    });
    const double margin = at_limit ? -incumbent.tolerance() : 16 * kUlp * state_.best.size;
    if (state_.limits.least < std::min(found, state_.best.value) - margin)
      job_.ledger.note_beaten(state_.best.value);
  }

  // Notes in the outcome what keeps the gap open. Returns a fault if one bound would mend that.
  std::optional<Fault> explain_gap() {
    const Model& model = *set_up_.model;
    if (!job_.ledger.is_closed(state_.settled))
      outcome_.fault = obstacle_at(region(), model, state_.stuck_at, state_.best);
    if (bound_ > -kInf || !model.open || options_.settled_bound == -kInf) return std::nullopt;
    // A nested formula is rarely mended by one bound, and what was found is worth having.
    const auto is_nested = [&](const Atom& atom) { return atom.matrix.width > region().variables; };
    Fault missing = missing_bound(region(), model);
    if (missing.variable >= 0 && std::ranges::none_of(job_.problem.as_stated().atoms, is_nested))
      return missing;
    if (outcome_.fault.ratio.index < 0 && outcome_.fault.atom < 0)
      outcome_.fault = std::move(missing);
    return std::nullopt;
  }

  [[nodiscard]] Ending after(Setback setback) const {
    state_.open.clear();
    if (Restart* restart = std::get_if<Restart>(&setback)) {
      if (restart->reason != Restart::Reason::kUnsigned) return std::move(*restart);
      if (relaxed_in_vain()) return kInf;
      if (job_.method.needs.signed_denominators)
        return not_covered("a denominator whose sign cannot be proven");
      return std::move(*restart);
    }
    Fault& fault = std::get<Fault>(setback);
    if (relaxed_in_vain()) return kInf;
    if (fault.kind == Fault::Kind::kNeedsBound && !region().dropped.empty())
      return keep_every_bound();
    return std::move(fault);
  }

  Ending conclude(double bound) {
    if (relaxed_in_vain()) return kInf;
    outcome_.bound = std::min(bound, scope_.outside_bound);
    // Relaxing the rows matters where the region is all but one point, which the root shows.
    if (bound == kInf && state_.nodes <= 1 && !branched_earlier_ && is_only_face() &&
        !options_.resume && !plan_.relax_rows)
      return Restart{Restart::Reason::kNoExactPoint};
    const bool ended =
        !state_.open.empty() || state_.limits.unbounded || job_.ledger.is_closed(bound);
    if (!ended && !region().dropped.empty()) return keep_every_bound(bound);
    return bound;
  }

  Job& job_;
  SetUp& set_up_;
  Scope scope_;
  const Plan& plan_;
  Options& options_;
  SearchState& state_;
  Outcome& outcome_;
  double bound_ = kInf;  // of the cases so far
  double told_ = kInf;   // the best value that both searches know of
  double work_of_search_ = 0;
  std::optional<Journal::Page> page_;  // of the current case
  bool branched_earlier_ = false;      // before the checkpoint
};

}  // namespace

Ending attempt(Job& job, SetUp& set_up, Scope scope) { return Attempt(job, set_up, scope).run(); }

}  // namespace slr
