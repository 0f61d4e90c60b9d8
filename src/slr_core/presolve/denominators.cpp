#include "presolve/denominators.hpp"

#include <optional>

namespace slr {
namespace {

// Beyond this many ratios, one whose interval starts at 0 is not worth an LP.
constexpr int kFewRatios = 60;
constexpr int kRoughPricings = 4;  // enough for a point that need not be optimal

// What is known about the least value of a signed denominator.
struct Least {
  double bound = -kInf;          // 0 if it is within rounding of 0
  std::optional<Point> witness;  // where the value is least, or at any rate negative
};

class Classifier {
 public:
  Classifier(Region& region, LpContext context, const RoughSolver& search)
      : region_(region),
        problem_(*region.problem),
        search_(search),
        lp_(region.lp_columns(), context),
        first_row_(region.add_rows_to(lp_)) {}

  Denominators run() {
    Denominators all(problem_.constraint_count() + 1);
    Affine total;
    minimise({});
    for (int k = -1; k < problem_.constraint_count(); ++k) {
      for (int i = 0; i < problem_.sum(k).size() && !region_.empty; ++i) {
        const Denominator& found = all[k + 1].emplace_back(classify({k, i}));
        const double size = found.range.finite() ? found.range.hi : found.positive.size(sum_) + 1;
        if (size > 0) total.add(-1 / size, found.positive);
        lp_.meter().checkpoint();
      }
    }
    if (region_.empty) return all;
    // A point where the denominators are large balances those where one is least.
    const Point mean = inner();
    region_.confine(lp_.box(), mean);
    const bool solved = lp_.minimise(total, {.pricings = kRoughPricings}).solved();
    region_.inner = solved ? combine(0.5, mean, 0.5, region_.variables_of(lp_.point())) : mean;
    for (const auto [row, dual] : lp_.duals()) {
      if (solved && row >= first_row_) region_.surrogate.push_back({row - first_row_, -dual});
    }
    return all;
  }

 private:
  [[nodiscard]] Point inner() const { return combine(1.0 / std::max(points_, 1), sum_, 0, {}); }

  LpResult minimise(const Affine& objective) {
    const LpResult result = lp_.minimise(objective);
    region_.empty |= result.status == LpStatus::kInfeasible;
    if (result.solved()) {
      sum_ = combine(1, sum_, 1, region_.variables_of(lp_.point()));
      ++points_;
    }
    return result;
  }

  Denominator classify(RatioId id) {
    const RatioSum& sum = problem_.sum(id.constraint);
    const Affine stated =
        region_.shifted(sum.denominators.row(id.index), sum.denominator_constants[id.index]);
    const Interval range = stated.range(region_.box);
    const bool negative = range.hi <= 0 || (range.lo < 0 && stated.value(inner()) < 0);
    const double likely = negative && !problem_.positive_denominators ? -1 : 1;

    std::vector<Point> witnesses;
    for (const double sign : {likely, -likely}) {
      Denominator result{sign, stated.times(sign), sign * range};
      if (result.range.lo < 0 && -result.range.lo <= 32 * kUlp * stated.constant_size())
        result.range.lo = 0;
      const bool settled = result.range.lo > 0 || (result.range.lo == 0 && sum.size() > kFewRatios);
      const Least least = settled ? Least{result.range.lo} : find_least(result, id);
      if (region_.empty) return result;
      if (least.bound >= 0 || problem_.positive_denominators) {
        result.range.lo = std::max(least.bound, 0.0);
        if (result.range.lo == 0) examine_vanishing(result, id, settled);
        return result;
      }
      if (least.witness) witnesses.push_back(*least.witness);
    }
    throw sign_fault(id, stated, witnesses);
  }

  Least find_least(const Denominator& denominator, RatioId id) {
    Least least = least_by_lp(denominator.positive);
    least.bound = std::max(least.bound, denominator.range.lo);
    const bool nonlinear = region_.has_atoms(denominator.positive);
    const bool relaxed = !region_.integers.empty() || !problem_.atoms.empty();
    if (region_.empty || !relaxed || least.bound > 0 || (least.bound == 0 && !nonlinear)) {
      return least;
    }
    const double known = least.bound;
    least = least_by_search(denominator, id);
    least.bound = std::max(least.bound, known);
    if (least.bound >= 0 && !nonlinear && !region_.empty) {
      require_at_least(denominator, least.bound);
    }
    return least;
  }

  Least least_by_lp(const Affine& expression) {
    LpResult result = minimise(expression);
    const bool marginal = result.solved() && result.bound + result.noise < 0 &&
                          lp_.value(expression) > -kDistinct * expression.size(lp_.point());
    if (marginal && lp_.sharpen()) result = minimise(expression);
    Least least{result.bound};
    if (result.bound <= 0 && result.bound + result.noise >= 0) least.bound = 0;
    const Point point = region_.variables_of(lp_.point());
    if (result.solved()) least.witness = point;
    if (result.status == LpStatus::kUnbounded && expression.slope(point) < 0) {
      const double step = (std::abs(expression.value(inner())) + 1) / -expression.slope(point);
      least.witness = combine(1, inner(), 2 * step, point);
    }
    return least;
  }

  Least least_by_search(const Denominator& denominator, RatioId id) {
    const RatioSum& sum = problem_.sum(id.constraint);
    Problem task = problem_;
    task.objective = {.linear = sum.denominators.row(id.index),
                      .constant = sum.denominator_constants[id.index]};
    task.maximise = denominator.sign < 0;
    task.aggregate = Aggregate::kSum;
    std::erase_if(task.constraints, [](const RatioSum& other) { return other.size() > 0; });
    const double size = denominator.range.finite() ? denominator.range.magnitude()
                                                   : denominator.positive.size(inner()) + 1;
    const double eps = kCancelled * size;
    const Outcome outcome = search_(task, eps);
    region_.empty |= outcome.status == Status::kInfeasible;
    Least least{denominator.sign * outcome.bound};
    // The search's bound trails its best value by up to eps, even where that value is the least.
    if (least.bound < 0 && least.bound >= -eps && denominator.sign * outcome.value >= 0) {
      least.bound = 0;
    }
    if (outcome.has_point) least.witness = combine(1, outcome.x, -1, region_.origin);
    return least;
  }

  void examine_vanishing(Denominator& denominator, RatioId id, bool skip_lp) {
    bool always_zero = denominator.range.hi <= 0;
    if (!always_zero && !skip_lp) {
      const LpResult result = minimise(denominator.positive.times(-1));
      always_zero = result.solved() && result.bound + result.noise >= 0;
    }
    if (always_zero && !problem_.positive_denominators) {
      Fault fault(Fault::Kind::kDenominatorZero, id);
      fault.point = region_.to_dense_original(inner());
      throw fault;
    }
    if (always_zero) region_.empty = true;
    denominator.range.lo = least_positive_value(denominator.positive);
    if (denominator.range.lo > 0) require_at_least(denominator, denominator.range.lo);
  }

  void require_at_least(const Denominator& denominator, double least) {
    Affine excess = denominator.positive;
    region_.rows.push_back({excess.add(-1, Affine::of_constant(least)), Interval::at_least(0)});
  }

  // Over integer variables a function that is not zero cannot be close to zero.
  [[nodiscard]] double least_positive_value(const Affine& expression) const {
    const double constant = expression.constant();
    bool discrete = true;
    bool whole = constant == std::round(constant);
    bool increasing = constant == 0;
    double least_step = kInf;
    expression.for_each([&](int j, double value) {
      discrete &= j < region_.variables && problem_.is_integer(j);
      whole &= value == std::round(value);
      increasing &= (value > 0 ? region_.box[j].lo : region_.box[j].hi) == 0;
      least_step = std::min(least_step, std::abs(value));
    });
    if (!discrete || least_step == kInf) return 0;
    return increasing ? least_step : whole ? 1 : 0;
  }

  [[nodiscard]] Fault sign_fault(RatioId id, const Affine& stated,
                                 const std::vector<Point>& witnesses) const {
    if (witnesses.size() < 2) return Fault(Fault::Kind::kNeedsBound, id);
    const double first = stated.value(witnesses[0]);
    const double second = stated.value(witnesses[1]);
    Point point = witnesses[(first < second) ? 0 : 1];
    if (region_.integers.empty() && problem_.atoms.empty() && first * second < 0) {
      point =
          combine(second / (second - first), witnesses[0], first / (first - second), witnesses[1]);
    }
    Fault fault(Fault::Kind::kDenominatorSign, id);
    fault.point = region_.to_dense_original(point);
    return fault;
  }

  Region& region_;
  const Problem& problem_;
  const RoughSolver& search_;
  LinearProgram lp_;
  int first_row_;
  Point sum_;  // of the LP points so far
  int points_ = 0;
};

}  // namespace

Denominators classify_denominators(Region& region, LpContext context, const RoughSolver& search) {
  return Classifier(region, context, search).run();
}

}  // namespace slr
