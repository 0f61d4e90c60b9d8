#include "solve.hpp"

#include "node/defaults.hpp"
#include "presolve/cones.hpp"
#include "presolve/prepare.hpp"
#include "problem/check.hpp"
#include "published/methods.hpp"
#include "search/obstacles.hpp"
#include "search/search.hpp"
#include "search/subtrees.hpp"
#include "terms/atom_rows.hpp"

namespace slr {

// What a search has before its first node. Each member refers to those before it.
struct SetUp {
  std::optional<Rewriting> restricted;
  Region region;
  Denominators denominators;
  std::optional<Model> model;
  std::unique_ptr<Method> method;
  bool divisible = false;  // it is complete, and other processes make the same
};

namespace {

// While far bounds are waived, a search gets this many nodes to show progress, then twice as many.
constexpr std::int64_t kTrialNodes = 200;
constexpr std::int64_t kRoughNodes = 300;  // for the sign of a denominator that can do without
constexpr double kLeastProgress = 0.01;    // of the gap

class Run {
 public:
  Run(const Problem& problem, Options options, const EngineFactory& make_engine, SetUp& set_up)
      : problem_(problem),
        options_(std::move(options)),
        make_engine_(make_engine),
        monitor_(options_, problem.sense()),
        meter_([this] { return monitor_.should_stop(); }),
        set_up_(set_up) {
    // The caller's functions need not be safe to call from other threads.
    for (const Atom& atom : problem.atoms) {
      if (atom.function->traits().foreign) options_.threads = 1;
    }
  }

  Outcome run() {
    try {
      if (options_.start != nullptr)
        consider(to_point({options_.start, static_cast<std::size_t>(problem_.variables)}));
      search_all_faces();
    } catch (const Stopped&) {
      // The bound so far stands.
    }
    conclude();
    return std::move(outcome_);
  }

 private:
  [[nodiscard]] LpContext context() { return {meter_, make_engine_}; }

  void search_all_faces() {
    kept_ = std::exchange(set_up_.divisible, false) && options_.resume;
    const Faces faces = [&] {
      const InPhase phase(meter_, Phase::kPresolve);
      return kept_ ? Faces() : Faces(stated_.emplace(stated_region(problem_)));
    }();
    divisible_ = faces.count() == 1 && case_count(problem_) == 1;
    double bound = options_.settled_bound;
    for (int face = 0; face < faces.count() && !state_.limits.unbounded; ++face) {
      last_face_ = face + 1 == faces.count();
      outside_bound_ = bound;
      try {
        bound = std::min(bound, search_face(faces, face));
      } catch (const Fault& fault) {
        if (faces.count() == 1 || fault.kind != Fault::Kind::kDenominatorZero ||
            (last_face_ && !outcome_.has_point))
          throw;
      }
      if (last_face_) outcome_.bound = bound;
      if (!state_.open.empty()) return;
    }
  }

  // Far bounds are waived at first. That is a relaxation, so whatever it proves is true. Those that
  // turn out to matter are kept in the next attempt.
  double search_face(const Faces& faces, int face) {
    Trust trust = kept_ ? region_.trust : Trust{.all = options_.method != "auto"};
    Rewriting& restricted = kept_ ? *set_up_.restricted : set_up_.restricted.emplace(problem_);
    if (!kept_) faces.restrict_to(face, restricted);
    if (!faces.is_whole()) stated_.reset();
    for (double bound = -kInf;;) {
      try {
        if (!kept_) presolve(restricted.problem, trust);
        if (options_.resume && !region_.waived.empty()) throw BoundsMatter{};
        bound = std::max(bound, region_.empty ? kInf : search_all_cases());
        if (last_face_) outcome_.bound = std::min(bound, outside_bound_);
        if (trust.forgiving && !outcome_.has_point) return kInf;
        // The point check forgives more than a proof of infeasibility does.
        if (bound == kInf && !outcome_.has_point && state_.nodes <= 1 && !options_.resume &&
            faces.is_whole()) {
          trust.forgiving = true;
          bound = -kInf;
          continue;
        }
        if (region_.waived.empty() || !state_.open.empty() || state_.limits.unbounded ||
            is_closed(bound))
          return bound;
        trust.all = true;
      } catch (const BoundsMatter& complaint) {
        trust.all = complaint.variables.empty();
        trust.variables.insert(complaint.variables.begin(), complaint.variables.end());
      } catch (const Fault& fault) {
        if (trust.forgiving && !outcome_.has_point) return kInf;
        if (fault.kind == Fault::Kind::kUnsigned && options_.method == "auto") {
          restricted.nest_ratio(fault.ratio);
        } else if (fault.kind == Fault::Kind::kNeedsBound && !region_.waived.empty()) {
          trust.all = true;
        } else {
          throw;
        }
      }
      kept_ = set_up_.divisible = false;
      if (state_.best.found()) consider(region_.to_original(state_.best.x));
    }
  }

  [[nodiscard]] bool is_closed(double bound) const {
    return bound == kInf || outcome_.value - bound <= options_.tolerance(outcome_.value);
  }

  void presolve(const Problem& problem, const Trust& trust) {
    const InPhase phase(meter_, Phase::kPresolve);
    state_ = {.nodes = state_.nodes, .threads = state_.threads, .stats = state_.stats};
    Region stated = stated_ ? *std::exchange(stated_, std::nullopt) : stated_region(problem, trust);
    stated.trust = trust;
    Prepared prepared =
        prepare(std::move(stated), context(),
                [this](const Problem& task, double eps) { return solve_roughly(task, eps); });
    region_ = std::move(prepared.region);
    set_up_.denominators = std::move(prepared.denominators);
  }

  Outcome solve_roughly(const Problem& task, double eps) {
    const Options options{.eps = eps,
                          .rel_eps = 0.5,
                          .node_limit = task.atoms.empty() ? INT64_MAX : kRoughNodes,
                          .memory_limit = options_.memory_limit,
                          .interrupted = [this] { return monitor_.should_stop(); }};
    Outcome outcome = solve(task, options, make_engine_);
    meter_.absorb({.counts = outcome.stats.counts});
    if (outcome.status == Status::kMemoryLimit) monitor_.stop(outcome.status);
    meter_.checkpoint();
    if (outcome.faulted && outcome.fault.kind != Fault::Kind::kNeedsBound)
      throw std::move(outcome.fault);
    if (outcome.faulted) outcome.bound = -task.sense() * kInf;
    return outcome;
  }

  // Returns the least bound over the cases.
  double search_all_cases() {
    Incumbent start(region_, options_);
    if (outcome_.has_point) {
      const Point x = combine(1, outcome_.x, -1, region_.origin);
      region_.respect_waived(x);
      start.adopt({x, outcome_.value, value_size_});
    }
    state_.best = start.best();
    state_.cutoff = start.cutoff();

    const int cases = case_count(problem_);
    double bound = kInf;
    for (int k = 0; k < cases && !state_.limits.unbounded; ++k) {
      if (!kept_) set_up_.model.emplace(formulate(region_, set_up_.denominators, k));
      const Model& model = *set_up_.model;
      const double outside_bound =
          k + 1 < cases || !last_face_ ? -kInf : std::min(bound, outside_bound_);
      try {
        search_case(model, false, outside_bound);
      } catch (const SplitSquares&) {
        search_case(model, true, outside_bound);
      }
      bound = std::min(bound, state_.bound());
      if (state_.best.found()) consider(region_.to_original(state_.best.x));
      if (!state_.open.empty()) return k + 1 < cases ? -kInf : bound;
      if (!is_closed(state_.settled)) outcome_.fault = obstacle_at(model, state_.stuck_at);
      if (bound == -kInf && model.open && !state_.limits.unbounded &&
          options_.settled_bound > -kInf) {
        Fault fault = missing_bound(model);
        // A nested formula is rarely mended by one bound, and what was found is worth having.
        const auto is_nested = [&](const Atom& atom) {
          return atom.matrix.width > problem_.variables;
        };
        if (std::ranges::none_of(problem_.as_stated().atoms, is_nested)) throw std::move(fault);
        if (outcome_.fault.ratio.index < 0 && outcome_.fault.atom < 0)
          outcome_.fault = std::move(fault);
      }
    }
    return bound;
  }

  void search_case(const Model& model, bool split_all_squares, double outside_bound) {
    std::unique_ptr<Method>& method = set_up_.method;
    if (split_all_squares) options_.lessons.clear();
    if (!kept_ || split_all_squares) {
      const InPhase phase(meter_, Phase::kPresolve);
      set_up_.divisible = false;
      method = options_.method == "auto" ? make_default_method(model, split_all_squares, meter_)
                                         : make_published_method(model, options_, context());
    }
    const double mark = fingerprint(model, *method);
    // Subtrees mean nothing once the squares are split, so the search then starts from the root.
    const bool resume = options_.resume && !split_all_squares;
    state_.open.assign(resume ? 0 : 1, Node{});
    for (const std::string& bytes : options_.subtrees) {
      if (resume) state_.open.push_back(unpack(bytes, mark));
    }

    const bool divisible = divisible_ && !split_all_squares && region_.waived.empty() &&
                           region_.trust.variables.empty() && !region_.trust.forgiving;
    set_up_.divisible = divisible;
    const std::int64_t node_limit =
        std::min(options_.node_limit, divisible ? options_.split_after : INT64_MAX);
    for (std::int64_t trial = kTrialNodes;; trial *= 2) {
      const double gap = state_.cutoff - state_.bound();
      const std::int64_t limit =
          region_.waived.empty() ? node_limit : std::min(node_limit, state_.nodes + trial);
      idle([&] {
        search({model, *method, options_, make_engine_, monitor_, limit, outside_bound}, state_);
      });
      if (state_.open.empty() || state_.nodes < limit || limit == node_limit ||
          monitor_.stop_reason())
        break;
      if (state_.bound() == -kInf ||
          (state_.cutoff < kInf && state_.cutoff - state_.bound() > (1 - kLeastProgress) * gap))
        throw BoundsMatter{};
    }
    const bool has_far_bounds =
        options_.method == "auto" && (region_.trust.all || !region_.trust.variables.empty());
    if ((model.open || has_far_bounds) && state_.open.empty()) find_limits(model);

    outcome_.settled_bound = std::min(options_.settled_bound, state_.closed_bound());
    if (divisible && options_.split_after < INT64_MAX) {
      for (const Node& node : state_.open)
        outcome_.subtrees.push_back({node.bound, pack(node, mark)});
      outcome_.lessons = std::move(state_.lessons);
    }
  }

  // The workers keep their own accounts, so this thread's meter must not count their time again.
  void idle(const std::function<void()>& action) {
    state_.stats += meter_.stats();
    const double work = std::exchange(state_.stats.work, 0);
    action();
    outcome_.search_work += state_.stats.work;
    state_.stats.work += work;
    meter_ = Meter([this] { return monitor_.should_stop(); });
  }

  void find_limits(const Model& model) {
    const InPhase phase(meter_, Phase::kHeuristics);
    Incumbent incumbent(region_, options_);
    incumbent.adopt(state_.best);
    Heuristics heuristics(model, incumbent, context());
    try {
      heuristics.moderate();

      heuristics.find_limits();
    } catch (const Stopped&) {
      return;  // the search's own result stands
    }
    state_.best = incumbent.best();
    state_.limits.merge(heuristics.limits());
    // A point that is all but a limit point itself ties with its limit.
    const Point point = region_.with_atoms(state_.best.x);
    const bool at_limit = std::ranges::any_of(model.ratios, [&](const Ratio& ratio) {
      return ratio.may_vanish() && ratio.denominator.value(point) <= ratio.near_zero;
    });
    const double margin = at_limit ? -incumbent.tolerance() : 16 * kUlp * state_.best.size;
    if (state_.limits.least < state_.best.value - margin) beaten_value_ = state_.best.value;
  }

  // The last word on every point: it becomes the answer only if the untouched input agrees.
  void consider(const Point& x) {
    const Problem& stated = problem_.as_stated();
    Valuation valuation(stated, x);
    Evaluation evaluation = evaluate(stated, valuation);
    const Number objective = evaluation.objective;
    if (objective.value == kInf || objective.value > outcome_.value + kCancelled * objective.size ||
        !meets_bounds(stated, x))
      return;
    const Fit fit = check_fit(stated, valuation);
    if (fit == Fit::kMissed || !is_reliable(objective, fit, options_.tolerance(objective.value)))
      return;
    outcome_.has_point = true;
    outcome_.x = x;
    outcome_.value = objective.value;
    value_size_ = objective.size;
    outcome_.ratios = std::move(evaluation.ratios);
  }

  [[nodiscard]] Status status() const {
    if (state_.limits.unbounded) return Status::kUnbounded;
    if (outcome_.bound == kInf) return Status::kInfeasible;
    if (outcome_.value - outcome_.bound <= options_.tolerance(outcome_.value)) {
      const bool beaten =
          outcome_.value >= beaten_value_ - 0.01 * options_.tolerance(outcome_.value);
      return beaten ? Status::kNotAttained : Status::kOptimal;
    }
    if (const auto reason = monitor_.stop_reason()) return *reason;
    if (state_.open.empty()) return Status::kPrecisionLimit;
    return state_.out_of_memory ? Status::kMemoryLimit : Status::kNodeLimit;
  }

  void conclude() {
    outcome_.bound = state_.limits.unbounded ? -kInf : std::min(outcome_.bound, outcome_.value);
    outcome_.status = status();
    outcome_.obstructed = outcome_.status == Status::kPrecisionLimit &&
                          !(outcome_.value - outcome_.bound <= kFineGap * value_size_);
    outcome_.history = monitor_.finish(outcome_.value, outcome_.bound);
    outcome_.value *= problem_.sense();
    outcome_.bound *= problem_.sense();
    outcome_.nodes = state_.nodes;
    outcome_.threads = state_.threads;
    outcome_.stats = state_.stats;
    outcome_.stats += meter_.stats();
  }

  const Problem& problem_;
  Options options_;
  const EngineFactory& make_engine_;
  Monitor monitor_;
  Meter meter_;
  SetUp& set_up_;
  Region& region_ = set_up_.region;
  bool kept_ = false;  // the set-up is that of an earlier run

  std::optional<Region> stated_;  // until it is first used
  bool divisible_ = false;        // other processes can take subtrees
  // The face and the attempt in hand.
  bool last_face_ = true;
  double outside_bound_ = kInf;  // over the faces before it

  SearchState state_;
  double beaten_value_ = kInf;  // the last best value that a limit was found to beat
  double value_size_ = 0;       // the sum of the terms of the outcome's value
  Outcome outcome_;             // for the minimisation, until `conclude`
};

EngineFactory engine_for(const Options& options) {
  const bool highs_only = options.highs_only || options.method != "auto";
  return highs_only ? make_highs_engine : make_mixed_engine;
}

Outcome run(const Problem& problem, const Options& options, const EngineFactory& make_engine,
            SetUp& set_up) {
  try {
    return Run(problem, options, make_engine, set_up).run();
  } catch (const Fault& fault) {
    return {.faulted = true, .fault = fault};
  }
}

}  // namespace

Outcome solve(const Problem& problem, const Options& options) {
  return solve(problem, options, engine_for(options));
}

Outcome solve(const Problem& problem, const Options& options, const EngineFactory& make_engine) {
  SetUp set_up;
  return run(problem, options, make_engine, set_up);
}

Searcher::Searcher() : set_up_(std::make_unique<SetUp>()) {}
Searcher::~Searcher() = default;

Outcome Searcher::solve(const Problem& problem, const Options& options) {
  return run(problem, options, engine_for(options), *set_up_);
}

}  // namespace slr
