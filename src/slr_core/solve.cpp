#include "solve.hpp"

#include "driver/attempt.hpp"
#include "presolve/scaling.hpp"

namespace slr {
namespace {

// For the signs of nonlinear denominators, which can do without.
constexpr std::int64_t kRoughNodes = 300;
constexpr double kRoughWork = 5e7;
constexpr double kAllRoughWork = 2e8;

Outcome run(const Problem& problem, const Options& options, const EngineFactory* factory,
            SetUp& set_up, std::function<bool(double)> supervisor = {},
            const Checkpoints* checkpoints = nullptr);

// The time of the other searches is on their own meters.
template <class Turn>
void aside(Job& job, Turn turn) {
  job.meter.stats();
  turn();
  job.meter.skip_time();
}

Outcome solve_roughly(Job& job, const Problem& task, double eps) {
  const bool linear =
      task.atoms.empty() &&
      std::ranges::all_of(task.constraints, [](const RatioSum& sum) { return sum.size() == 0; });
  if (!linear && job.rough_work > kAllRoughWork)
    return {
        .status = Status::kNodeLimit, .value = task.sense() * kInf, .bound = -task.sense() * kInf};
  const Options options{.eps = eps,
                        .rel_eps = 0.5,
                        .node_limit = linear ? INT64_MAX : kRoughNodes,
                        .memory_limit = job.options.memory_limit,
                        .interrupted = [&job] { return job.monitor.should_stop(); }};
  // Its work is this solve's too, so the boxes and the descents get their turns meanwhile.
  double charged = 0;
  bool stopped = false;
  const auto supervise = [&](double work) {
    const double more = std::max(work - std::exchange(charged, std::max(work, charged)), 0.0);
    job.rough_work += linear ? 0 : more;
    job.lp_work += more;
    aside(job, [&] { stopped = stopped || job.give_others_a_turn(job.meter.work()); });
    return stopped || (!linear && (work > kRoughWork || job.rough_work > kAllRoughWork));
  };
  SetUp set_up;
  Outcome outcome = run(task, options, &job.make_engine, set_up, supervise);
  job.meter.absorb({.counts = outcome.stats.counts});
  if (outcome.status == Status::kMemoryLimit) job.monitor.stop(outcome.status);
  if (stopped) throw Stopped{};
  if (charged > kRoughWork)
    outcome.status = outcome.status > Status::kNotAttained ? Status::kNodeLimit : outcome.status;
  job.meter.checkpoint();
  return outcome;
}

void find_faces(Job& job, SetUp& set_up) {
  const InPhase phase(job.meter, Phase::kPresolve);
  set_up.faces = Faces(set_up.stated.emplace(job.problem));
  if (!set_up.faces.is_whole()) set_up.stated.reset();
}

// Tries again for as long as an attempt gives a reason to. The ending is a bound or a fault.
Ending search_face(Job& job, SetUp& set_up, Scope scope) {
  if (!scope.reuse) set_up.plan = {.kept_bounds = {.all = job.method.needs.every_bound}};
  if (job.journal) job.journal->restore_plan(scope.face, set_up.plan);
  set_up.plan.bound = -kInf;
  for (;; scope.reuse = false) {
    Ending ending = attempt(job, set_up, scope);
    const Restart* restart = std::get_if<Restart>(&ending);
    if (restart == nullptr) return ending;
    set_up.plan = next_plan(set_up.plan, *restart);
    if (job.journal) job.journal->note_plan(scope.face, set_up.plan);
  }
}

// An ordinary problem has one face: the whole.
std::optional<Fault> search_faces(Job& job, SetUp& set_up) {
  const bool reuse = std::exchange(set_up.divisible, false) && job.options.resume;
  if (!reuse) find_faces(job, set_up);
  const int faces = set_up.faces.count();
  Outcome& outcome = job.ledger.outcome;
  double bound = job.options.settled_bound;
  for (int face = 0; face < faces && !job.state.limits.unbounded && job.state.open.empty();
       ++face) {
    const bool last = face + 1 == faces;
    const Ending ending = search_face(job, set_up, {face, last ? bound : -kInf, reuse});
    if (const Fault* fault = std::get_if<Fault>(&ending)) {
      // A denominator may be zero throughout one face of several.
      const bool excused = faces > 1 && fault->kind == Fault::Kind::kDenominatorZero;
      if (!excused || (last && !outcome.has_point)) return *fault;
    } else {
      bound = std::min(bound, std::get<double>(ending));
    }
    if (last) outcome.bound = bound;
  }
  return std::nullopt;
}

// What the LPs have left undecided, the others get a last turn at. Says whether they answer it.
bool give_last_turns(Job& job) {
  if (job.descents) aside(job, [&] { job.descents->take_last_turn(job.lp_work); });
  if (job.quadratic) aside(job, [&] { job.quadratic->take_last_turn(job.lp_work); });
  if (job.boxes && !job.is_closed_by_eigenvalues())
    aside(job, [&] { job.boxes->take_last_turn(job.lp_work); });
  job.side_points.release_at_end();
  return (job.boxes && job.boxes->is_closed()) ||
         (job.quadratic && job.ledger.is_closed(job.quadratic->bound()));
}

std::optional<Fault> search_every_way(Job& job, SetUp& set_up) {
  if (job.quadratic) aside(job, [&] { job.quadratic->take_turn(0); });
  if (job.is_closed_by_eigenvalues()) return std::nullopt;
  bool ended = false;
  if (job.boxes)
    aside(job, [&] { ended = job.options.resume ? job.boxes->resume() : job.boxes->take_turn(0); });
  // The LPs may yet decide what resumed boxes could not, but only from their own root.
  if (ended && job.boxes->is_stuck()) return Fault(Fault::Kind::kSubtree);
  if (ended) return std::nullopt;
  std::optional<Fault> fault = search_faces(job, set_up);
  if ((fault && fault->kind != Fault::Kind::kNeedsBound) || job.options.resume) return fault;
  const bool undecided = fault || (job.state.open.empty() && !job.state.limits.unbounded &&
                                   !job.ledger.is_closed(job.ledger.outcome.bound));
  if (undecided && give_last_turns(job)) return std::nullopt;
  Outcome& outcome = job.ledger.outcome;
  // Boxes that a limit has stopped may yet decide it.
  if (const auto limit = undecided && job.boxes ? job.boxes->limit_reached() : std::nullopt) {
    job.monitor.stop(*limit);
    if (fault) outcome.bound = -kInf;
    return std::nullopt;
  }
  // A point that meets nonlinear constraints is worth having, even without a bound.
  if (!fault || !outcome.has_point || !job.stated.has_nonlinear_constraints()) return fault;
  outcome.fault = std::move(*fault);
  outcome.bound = -kInf;
  return std::nullopt;
}

// A null factory leaves the engine to the options and the method.
Outcome run(const Problem& problem, const Options& options, const EngineFactory* factory,
            SetUp& set_up, std::function<bool(double)> supervisor, const Checkpoints* checkpoints) {
  const MethodKind* method = find_method(options.method);
  if (method == nullptr)
    return {.faulted = true, .fault = not_covered("any problem, since no method has that name")};
  const EngineFactory usual =
      options.highs_only || method->needs.highs ? make_highs_engine : make_mixed_engine;
  Job job(problem, options, *method, factory != nullptr ? *factory : usual);
  job.supervisor = std::move(supervisor);
  job.rough_solver = [&job](const Problem& task, double eps) {
    return solve_roughly(job, task, eps);
  };
  // The caller's functions need not be safe to call from other threads.
  for (const Atom& atom : problem.atoms) {
    if (atom.function->traits().callback) job.options.threads = 1;
  }

  if (checkpoints != nullptr)
    job.journal = std::make_unique<Journal>(*checkpoints, problem, job.options, job.monitor,
                                            job.ledger, job.side_points);

  const Techniques& techniques = options.debug.techniques;
  if (!method->needs.alone && !job.supervisor && problem.variables > 0 && job.stated.is_safe()) {
    if (problem.variables <= kMostBoxVariables && techniques.wants(Technique::kBoxes))
      job.boxes = std::make_unique<BoxSearch>(job.stated, job.options, job.monitor, job.ledger,
                                              job.side_points, job.journal.get());
    if (!problem.atoms.empty() && problem.variables <= kMostQuadraticVariables && !options.resume &&
        techniques.wants(Technique::kEigenvalues))
      job.quadratic = std::make_unique<QuadraticSearch>(job.stated, job.options, job.monitor,
                                                        job.side_points, job.journal.get());
    if (job.stated.is_nonlinear() && techniques.wants(Technique::kDescents))
      job.descents =
          std::make_unique<Descents>(job.stated, job.options, job.monitor, job.side_points);
  }

  try {
    if (options.start != nullptr) {
      job.ledger.consider(
          OriginalPoint(nonzeros({options.start, static_cast<std::size_t>(problem.variables)})));
    }
    const bool answered = job.journal && job.journal->open(job.state);
    if (std::optional<Fault> fault = answered ? std::nullopt : search_every_way(job, set_up))
      return {.faulted = true, .fault = std::move(*fault)};
  } catch (const Stopped&) {  // NOLINT(bugprone-empty-catch): the bound so far stands
  }
  if (job.boxes) job.boxes->hand_in_point();
  if (job.journal) job.journal->note_points();
  if (!job.state.limits.unbounded) job.side_points.release_at_end();
  if (job.boxes) job.boxes->report(job.state);
  if (job.descents) job.state.stats += job.descents->stats();
  Outcome& outcome = job.ledger.outcome;
  outcome.bound = std::max(outcome.bound, job.stated.known_bound());
  if (job.quadratic) {
    outcome.bound = std::max(outcome.bound, job.quadratic->bound());
    job.state.stats += job.quadratic->stats();
  }
  job.state.stats += job.meter.stats();
  return job.journal ? job.journal->close(job.state) : job.ledger.close(job.state, job.monitor);
}

}  // namespace

Outcome solve(const Problem& problem, const Options& options) {
  return Searcher().solve(problem, options);
}

Outcome solve(const Problem& problem, const Options& options, const EngineFactory& make_engine) {
  SetUp set_up;
  return run(problem, options, &make_engine, set_up);
}

Searcher::Searcher() : set_up_(std::make_unique<SetUp>()) {}
Searcher::~Searcher() = default;

Outcome Searcher::solve(const Problem& problem, const Options& options,
                        const Checkpoints* checkpoints) {
  if (!scaling_) scaling_ = std::make_unique<Scaling>(problem, options.debug.techniques);
  return scaling_->solve(options, [&](const Problem& scaled, const Options& own) {
    return run(scaled, own, nullptr, *set_up_, {}, checkpoints);
  });
}

}  // namespace slr
