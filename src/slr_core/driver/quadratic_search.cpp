#include "driver/quadratic_search.hpp"

namespace slr {
namespace {

constexpr int kLeastLeadingVariables = 4;  // fewer are quickly branched on
// Shares of the other work, and for one that leads a grant, in eigenvalue problems.
constexpr double kLeadingShare = 5;
constexpr double kFollowingShare = 0.15;
constexpr double kGrantedEigenproblems = 100;
constexpr double kLeastQuadraticGrant = 3e7;
constexpr double kUsualEigenproblems = 10;
constexpr double kMostPolishingSteps = 60;

}  // namespace

QuadraticSearch::QuadraticSearch(StatedProgram& stated, const Options& options, Monitor& monitor,
                                 SidePoints& points, Journal* journal)
    : stated_(stated),
      options_(options),
      monitor_(monitor),
      points_(points),
      journal_(journal),
      meter_([this] { return monitor_.should_stop(); }),
      leads_(may_lead()) {}

// Linear inequalities are nearly lost on it, and so are bounds unless any direction fits in them.
bool QuadraticSearch::may_lead() const {
  const Problem& problem = stated_.problem();
  bool open = problem.variables >= kLeastLeadingVariables && problem.inequalities.rows == 0 &&
              problem.integer == nullptr;
  for (int j = 0; j < problem.variables; ++j) open &= problem.lower[j] < 0 && problem.upper[j] > 0;
  return open || options_.debug.techniques.is_forced(Technique::kEigenvalues);
}

void QuadraticSearch::take_turn(double other_work) {
  const double each = work_of_eigenpairs(stated_.problem().variables + 1);
  const auto allowance = [&] {
    return leads_ ? kLeastQuadraticGrant + kGrantedEigenproblems * each + kLeadingShare * other_work
                  : kFollowingShare * other_work - kUsualEigenproblems * each - 1e6;
  };
  if (ended_ || allowance() < meter_.work()) return;
  meter_.skip_time();
  meter_.checkpoint();
  const InPhase phase(meter_, Phase::kEigenvalues);
  if (!search_) set_up();
  while (search_ && !ended_ && meter_.work() < allowance()) {
    if (!search_->advance()) finish();
    monitor_.report_bound(bound());
    if (journal_ != nullptr) journal_->note_cells(search_->progress());
  }
}

void QuadraticSearch::take_last_turn(double other_work) {
  leads_ = true;
  take_turn(other_work + kLeastQuadraticGrant);
}

void QuadraticSearch::set_up() {
  const Program& program = stated_.program();
  BoxSweep sweep(program.tape);
  std::ranges::copy(program.bounds, sweep.inputs().begin());
  meter_.charge(4 * program.tape->work());
  std::optional<QuadraticRatios> ratios =
      sweep.evaluate() ? find_quadratic_ratios(program, sweep, meter_) : std::nullopt;
  ended_ = !ratios;
  if (!ratios) return;
  leads_ &= ratios->is_whole || options_.debug.techniques.is_forced(Technique::kEigenvalues);
  search_ = std::make_unique<ValueSearch>(program, std::move(*ratios),
                                          static_cast<PointKeeper&>(*this), meter_);
  if (journal_ != nullptr) search_->resume_from(journal_->cells());
}

void QuadraticSearch::finish() {
  ended_ = true;
  if (bound() == -kInf) return;
  options_.debug.techniques.count(Technique::kEigenvalues);
  if (value() - bound() > options_.tolerance(value())) return;
  // The last digits of the point, if they are cheap.
  if (!solver_) solver_ = std::make_unique<LocalSolver>(stated_.program(), meter_);
  if (kUsualEigenproblems * solver_->work_per_step() < meter_.work() + kLeastQuadraticGrant)
    try_point(best(), true);
  const OriginalPoint& x = points_.best().x;
  const bool attained = search_->is_homogeneous() || !points_.is_far_out(x);
  conclusive_ = search_->is_whole() &&
                (points_.is_regular(x) || (attained && search_->has_definite_denominators()));
  if (conclusive_) points_.release();
}

double QuadraticSearch::cutoff() const { return value() - 0.9 * options_.tolerance(value()); }

void QuadraticSearch::try_point(std::vector<double> x, bool descends) {
  const Program& program = stated_.program();
  if (!std::ranges::all_of(x, [](double entry) { return std::isfinite(entry); })) return;
  // Shrinking keeps the direction, which is all that a homogeneous problem cares about.
  double factor = 1;
  for (int j = 0; j < program.variables(); ++j) {
    if (const double inside = program.bounds[j].clamp(x[j]); inside * x[j] > 0)
      factor = std::min(factor, inside / x[j]);
  }
  for (int j = 0; j < program.variables(); ++j) x[j] = program.bounds[j].clamp(factor * x[j]);
  const auto consider = [&](Numbers point) {
    meter_.charge(10 * program.tape->work());
    return points_.consider(OriginalPoint(nonzeros(point)));
  };
  const bool plain = program.outputs() == 1;
  if (plain) consider(x);
  if (plain && !descends) return;
  if (!solver_) solver_ = std::make_unique<LocalSolver>(program, meter_);
  const LocalGoal goal{.accuracy = 1e-3 * options_.tolerance(value()),
                       .warm = ended_,
                       .most_work = descends ? kMostPolishingSteps * solver_->work_per_step() : 0};
  if (const std::optional<LocalOptimum> found = solver_->solve(x, goal)) consider(found->x);
}

const Stats& QuadraticSearch::stats() {
  meter_.skip_time();
  return meter_.stats();
}

}  // namespace slr
