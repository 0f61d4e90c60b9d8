#include "solve.hpp"

#include "node/defaults.hpp"
#include "presolve/sampling.hpp"
#include "problem/atoms.hpp"
#include "problem/check.hpp"
#include "published/methods.hpp"
#include "search/search.hpp"
#include "search/subtrees.hpp"
#include "terms/atom_rows.hpp"

namespace slr {
namespace {

// Names what to bound when the search could prove nothing.
Fault missing_bound(const Model& model) {
  const Region& region = *model.region;
  Fault fault(Fault::Kind::kNeedsBound);
  const auto blame_variable_in = [&](const Affine& form) {
    form.for_each([&](int j, double) {
      if (fault.variable < 0 && j < region.variables && !region.box[j].finite()) fault.variable = j;
    });
  };
  for (const Ratio& ratio : model.ratios) {
    if ((ratio.numerator.range(region.box) / ratio.denominator_range).lo > -kInf) continue;
    fault.ratio = ratio.id;
    blame_variable_in(ratio.numerator);
    break;
  }
  for (const Sum& sum : model.sums) {
    if (fault.ratio.index < 0) blame_variable_in(sum.linear);
  }
  for (const std::vector<Affine>& arguments : region.atom_arguments) {
    for (const Affine& argument : arguments) blame_variable_in(argument);
  }
  return fault;
}

class Run {
 public:
  Run(const Problem& problem, Options options, const EngineFactory& make_engine)
      : problem_(problem),
        options_(std::move(options)),
        make_engine_(make_engine),
        monitor_(options_, problem.sense()),
        meter_([this] { return monitor_.should_stop(); }) {
    // The caller's functions need not be safe to call from other threads.
    for (const Atom& atom : problem.atoms) {
      if (is_callable(atom.kind)) options_.threads = 1;
    }
  }

  Outcome run() {
    try {
      if (options_.start != nullptr)
        consider(to_point({options_.start, static_cast<std::size_t>(problem_.variables)}));
      presolve();
      outcome_.bound = region_.empty ? kInf : search_all_cases();
    } catch (const Stopped&) {
      outcome_.bound = -kInf;
    }
    conclude();
    return std::move(outcome_);
  }

 private:
  [[nodiscard]] LpContext context() { return {meter_, make_engine_}; }

  void presolve() {
    const InPhase phase(meter_, Phase::kPresolve);
    region_ = presolve_region(problem_, context());
    const auto rough_solver = [this](const Problem& task, double eps) {
      return solve_roughly(task, eps);
    };
    if (!region_.empty) denominators_ = classify_denominators(region_, context(), rough_solver);
    if (!region_.empty) sample_atoms(region_, context());
    if (!region_.empty) add_linear_constraints(region_, denominators_, context());
  }

  Outcome solve_roughly(const Problem& task, double eps) {
    const Options options{
        .eps = eps, .rel_eps = 0.5, .memory_limit = options_.memory_limit, .interrupted = [this] {
          return monitor_.should_stop();
        }};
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
    if (outcome_.has_point)
      start.offer(combine(1, outcome_.x, -1, region_.origin), Incumbent::kLenient);
    state_.best = start.best();
    state_.cutoff = start.cutoff();

    const int cases = case_count(problem_);
    double bound = options_.settled_bound;
    for (int k = 0; k < cases && !state_.limits.unbounded; ++k) {
      const Model model = formulate(region_, denominators_, k);
      try {
        search_case(model, false, k + 1 < cases ? -kInf : bound);
      } catch (const SplitSquares&) {
        search_case(model, true, k + 1 < cases ? -kInf : bound);
      }
      bound = std::min(bound, state_.bound());
      if (state_.best.found()) consider(region_.to_original(state_.best.x));
      if (!state_.open.empty()) return k + 1 < cases ? -kInf : bound;
      if (bound == -kInf && model.open && !state_.limits.unbounded &&
          options_.settled_bound > -kInf) {
        throw missing_bound(model);
      }
    }
    return bound;
  }

  void search_case(const Model& model, bool split_all_squares, double outside_bound) {
    const std::unique_ptr<Method> method = [&] {
      const InPhase phase(meter_, Phase::kPresolve);
      return options_.method == "auto" ? make_default_method(model, split_all_squares, meter_)
                                       : make_published_method(model, options_, context());
    }();
    const double mark = fingerprint(model, *method);
    // Subtrees mean nothing once the squares are split, so the search then starts from the root.
    const bool resume = options_.resume && !split_all_squares;
    state_.open.assign(resume ? 0 : 1, Node{});
    for (const std::string& bytes : options_.subtrees) {
      if (resume) state_.open.push_back(unpack(bytes, mark));
    }

    const bool divisible = case_count(problem_) == 1 && !split_all_squares;
    const std::int64_t node_limit =
        std::min(options_.node_limit, divisible ? options_.split_after : INT64_MAX);
    idle([&] {
      search({model, *method, options_, make_engine_, monitor_, node_limit, outside_bound}, state_);
    });
    if (model.open && state_.open.empty()) find_limits(model);

    outcome_.settled_bound = std::min(options_.settled_bound, state_.closed_bound());
    if (divisible && options_.split_after < INT64_MAX) {
      for (const Node& node : state_.open)
        outcome_.subtrees.push_back({node.bound, pack(node, mark)});
    }
  }

  // The workers keep their own accounts, so this thread's meter must not count their time again.
  void idle(const std::function<void()>& action) {
    state_.stats += meter_.stats();
    action();
    meter_ = Meter([this] { return monitor_.should_stop(); });
  }

  void find_limits(const Model& model) {
    const InPhase phase(meter_, Phase::kHeuristics);
    Incumbent incumbent(region_, options_);
    incumbent.adopt(state_.best);
    Heuristics heuristics(model, incumbent, context());
    try {
      heuristics.find_limits();
    } catch (const Stopped&) {
      return;  // the search's own result stands
    }
    state_.best = incumbent.best();
    state_.limits.merge(heuristics.limits());
    // A point that is all but a limit point itself ties with its limit.
    const bool at_limit = std::ranges::any_of(model.ratios, [&](const Ratio& ratio) {
      return ratio.may_vanish() && ratio.denominator.value(state_.best.x) <= ratio.near_zero;
    });
    const double margin = at_limit ? -incumbent.tolerance() : 16 * kUlp * state_.best.size;
    if (state_.limits.least < state_.best.value - margin) beaten_value_ = state_.best.value;
  }

  // The last word on every point: it becomes the answer only if the untouched input agrees.
  void consider(const Point& x) {
    const Point point = with_atoms(problem_, x);
    Evaluation evaluation = evaluate(problem_, point);
    if (!(evaluation.value < outcome_.value) || !meets_bounds(problem_, point) ||
        !meets_rows(problem_, point) || !meets_constraints(problem_, point)) {
      return;
    }
    outcome_.has_point = true;
    outcome_.x = x;
    outcome_.value = evaluation.value;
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

  Region region_;
  Denominators denominators_;
  SearchState state_;
  double beaten_value_ = kInf;  // the last best value that a limit was found to beat
  Outcome outcome_;             // for the minimisation, until `conclude`
};

}  // namespace

Outcome solve(const Problem& problem, const Options& options) {
  const bool highs_only = options.highs_only || options.method != "auto";
  return solve(problem, options, highs_only ? make_highs_engine : make_mixed_engine);
}

Outcome solve(const Problem& problem, const Options& options, const EngineFactory& make_engine) {
  try {
    return Run(problem, options, make_engine).run();
  } catch (const Fault& fault) {
    return {.faulted = true, .fault = fault};
  }
}

}  // namespace slr
