#include "lp/linear_program.hpp"

#include <numeric>
#include <optional>
#include <random>
#include <set>

namespace slr {
namespace {

constexpr int kRowsPerRound = 10;  // or a quarter of those held, if that is more
constexpr int kColumnsPerRound = 20;
constexpr int kColumnsPerExtra = 3000;  // the dearer a pricing pass, the more it should bring in
constexpr int kSeedsPerRow = 6;
constexpr int kManyViolatedRows = 10;
constexpr int kManyRows = 250;
constexpr int kRoundsOfShedding = 60;
constexpr int kMostMends = 12;
// Bases are kept for so many objectives, or for more while they have so many statuses in all.
constexpr std::size_t kFewBases = 32;
constexpr std::size_t kMostStatuses = 4'000'000;
constexpr int kMostBoosts = 2;
constexpr double kCostBoost = 2048;
constexpr double kSharpMagnification = 4096;

// The columns of the `count` terms with the largest values.
std::vector<int> best_of(std::vector<Term>& scored, std::size_t count) {
  count = std::min(count, scored.size());
  const auto end = scored.begin() + static_cast<std::ptrdiff_t>(count);
  std::ranges::partial_sort(scored, end, std::greater{}, &Term::value);
  std::vector<int> best(count);
  std::transform(scored.begin(), end, best.begin(), [](const Term& term) { return term.column; });
  return best;
}

bool has_finite_terms(const Affine& expression) {
  return std::ranges::all_of(expression.terms, [](Term t) { return std::isfinite(t.value); }) &&
         std::ranges::all_of(expression.pieces,
                             [](const Piece& piece) { return std::isfinite(piece.factor); });
}

}  // namespace

LinearProgram::LinearProgram(LpData data, LpContext context)
    : data_(std::move(data)),
      meter_(context.meter),
      working_(data_, context.make_engine()),
      trail_(context.bases, context.thread) {
  for (int j = 0; j < data_.box.size(); ++j) {
    if (j >= data_.optional_columns || !data_.box[j].contains(0)) pending_columns_.push_back(j);
  }
  // HiGHS solves a matrix without entries by a path that gives no rays.
  add_row(Affine::of({{add_column({0, 1}), 1}}), Interval::at_most(2));
}

int LinearProgram::add_column(Interval bounds, double typical_size) {
  const int column = data_.box.add(bounds);
  if (typical_size > 0 && std::isfinite(typical_size)) {
    data_.typical_sizes.push_back({column, typical_size});
  }
  pending_columns_.push_back(column);
  return column;
}

void LinearProgram::suggest_size(int column, double size) {
  if (data_.box[column].finite() || !(size > kLoose * data_.typical_size(column) && size < kInf))
    return;
  SparseVector& sizes = data_.typical_sizes;
  auto place = std::ranges::lower_bound(sizes, column, {}, &Term::column);
  if (place == sizes.end() || place->column != column) place = sizes.insert(place, {column, 0});
  place->value = size;
}

int LinearProgram::add_derived_column(Affine expression, Interval bounds) {
  const int row = add_row(std::move(expression), bounds, RowKind::kLazy);
  return derived_.emplace_back(Derived{data_.box.add(bounds), row}).column;
}

void LinearProgram::redefine(int derived_column, Affine expression) {
  const int row = std::ranges::lower_bound(derived_, derived_column, {}, &Derived::column)->row;
  if (working_.has_row(row)) working_.unload_row(row);
  data_.rows[row].expression = std::move(expression);
}

int LinearProgram::add_row(Affine expression, Interval bounds, RowKind kind) {
  LpRow row{std::move(expression), bounds, kind};
  if (!has_finite_terms(row.expression) || !(bounds.lo < kInf && bounds.hi > -kInf)) {
    row = {{}, {}, kind};
  }
  const int count = static_cast<int>(data_.rows.size());
  while (first_vacancy_ < count && data_.rows[first_vacancy_].kind != RowKind::kVacant) {
    ++first_vacancy_;
  }
  if (first_vacancy_ == count) data_.rows.emplace_back();
  data_.rows[first_vacancy_] = std::move(row);
  if (kind != RowKind::kLazy) pending_rows_.push_back(first_vacancy_);
  if (kind == RowKind::kCut || kind == RowKind::kLocalCut) meter_.count(Count::kCuts);
  return first_vacancy_;
}

int LinearProgram::add_dense_row(std::vector<double> entries, double constant, Interval bounds,
                                 RowKind kind) {
  auto owned = std::make_shared<std::vector<double>>(std::move(entries));
  if (!std::isfinite(std::reduce(owned->begin(), owned->end(), constant)))
    return add_row({}, {}, kind);
  const RowView view{owned->data(), nullptr, static_cast<int>(owned->size())};
  const int row = add_row({{{1, view, constant, std::abs(constant)}}, {}}, bounds, kind);
  data_.rows[row].entries = std::move(owned);
  return row;
}

void LinearProgram::rewrite_row(int row, std::span<const double> values, Interval bounds) {
  LpRow& target = data_.rows[row];
  std::vector<Term>& terms = target.expression.terms;
  const bool usable = bounds.lo < kInf && bounds.hi > -kInf && bounds != Interval{} &&
                      std::ranges::all_of(values, [](double v) { return std::isfinite(v); });
  if (!usable) bounds = {};
  const auto last_terms = std::span(terms).last(values.size());
  const bool same = !usable || std::ranges::equal(values, last_terms, {}, {}, &Term::value);
  if (same && bounds == target.bounds) return;
  if (!same) {
    for (auto term = last_terms.begin(); const double value : values) (term++)->value = value;
  }
  target.bounds = bounds;
  working_.update_row(row, terms.size() - (same ? 0 : values.size()));
}

void LinearProgram::forget_local_cuts() {
  load_pending();
  working_.forget_local_cuts();
  first_vacancy_ = 0;
}

bool LinearProgram::sharpen() {
  working_.magnify(kSharpMagnification);
  return !std::exchange(sharp_, true);
}

Basis LinearProgram::basis(int columns, int first_row, int rows) const {
  Basis basis = working_.basis();
  basis.columns.resize(columns);
  basis.rows = {basis.rows.begin() + first_row, basis.rows.begin() + first_row + rows};
  return basis;
}

void LinearProgram::start_from(Basis basis, int first_row) {
  basis.rows.insert(basis.rows.begin(), first_row, kBasic);
  start_ = std::move(basis);
}

double LinearProgram::value(const Affine& expression) const {
  const double unit = data_.projective() ? value(data_.unit_column) : 1;
  return expression.slope(point()) + unit * expression.constant();
}

void LinearProgram::load_pending() {
  working_.load_columns(pending_columns_);
  working_.update_columns();
  working_.load_rows(pending_rows_);
  pending_columns_.clear();
  pending_rows_.clear();
}

// A ray mends about one violated row at a time. Where many rows need columns, as in a network, a
// scattered sample of columns meets them all at once.
void LinearProgram::seed_working_set() {
  if (start_) return working_.set_basis(*start_, true);
  std::vector<int> rows;
  std::int64_t violated = 0;
  for (int index = 0; const LpRow& row : data_.rows) {
    if (!row.expression.pieces.empty() && row.expression.terms.empty() &&
        !row.bounds.contains(row.expression.constant())) {
      ++violated;
      if (!working_.has_row(index)) rows.push_back(index);
    }
    ++index;
  }
  if (violated < kManyViolatedRows || data_.optional_columns == 0) return;
  std::minstd_rand random;
  std::set<int> sample;
  for (std::int64_t k = 0; k < kSeedsPerRow * violated; ++k) {
    const auto column = static_cast<int>(random() % data_.optional_columns);
    if (!working_.has_column(column)) sample.insert(column);
  }
  working_.load_columns(std::vector(sample.begin(), sample.end()));
  working_.load_rows(rows);
}

LpResult LinearProgram::minimise(const Affine& objective, LpGoal goal) {
  if (data_.box.empty()) return {{kInf}, LpStatus::kInfeasible};
  if (derived_.empty()) return minimise_in_engine(objective, goal);
  std::optional<Affine> expanded;
  for (const auto [column, row] : derived_) {
    rewrite_row(row, {}, data_.box[column]);
    if (objective.terms.size() == 1 && objective.terms.front().column == column)
      expanded = data_.rows[row].expression.times(objective.terms.front().value);
  }
  const LpResult result = minimise_in_engine(expanded ? *expanded : objective, goal);
  scored_.clear();
  for (const auto [column, row] : derived_)
    scored_.push_back({column, value(data_.rows[row].expression)});
  working_.add_to_primal(scored_);
  return result;
}

LpResult LinearProgram::minimise_in_engine(const Affine& objective, LpGoal goal) {
  meter_.count(Count::kLpSolves);
  const std::int64_t pivots_before = meter_.counted(Count::kPivots);
  load_pending();
  const std::optional<Basis> carried = trail_.begin(data_, objective, goal.key);
  if (!std::exchange(seeded_, true) && !carried) seed_working_set();
  working_.shed(false);
  const bool recurs = goal.key >= 0 && data_.balanced_columns > 0;
  const auto known = bases_.find(goal.key);
  if (carried) {
    // Small changes leave it nearly feasible, and the dual method would flip many bounds.
    working_.set_basis(*carried, true);
  } else if (known != bases_.end() && goal.key != last_key_) {
    working_.set_basis(known->second, false);
  }
  last_key_ = goal.key;

  // A warm solve; on any doubt a cold one; then the other simplex method on a fresh copy.
  LpResult result = solve_working_set(objective, goal, false);
  double best_bound = result.dual_residual == 0 ? result.bound : -kInf;
  for (int attempt = 1; attempt <= 2 && (result.status == LpStatus::kFailed || doubtful_);
       ++attempt) {
    meter_.count(Count::kLpFailures);
    working_.restart(attempt == 2);
    result = solve_working_set(objective, goal, attempt == 2);
    if (result.dual_residual == 0) best_bound = std::max(best_bound, result.bound);
  }
  if (result.status == LpStatus::kFailed) result = {{best_bound}};
  if (recurs && result.solved()) keep_basis(goal.key);
  const std::int64_t pivots = meter_.counted(Count::kPivots) - pivots_before;
  if (result.solved() && trail_.is_worth_keeping(pivots)) trail_.keep(working_.basis());
  result.moved = pivots > 0;
  working_.age();
  first_vacancy_ = 0;
  return result;
}

void LinearProgram::keep_basis(int key) {
  const std::size_t lines = data_.box.ranges().size() + data_.rows.size();
  if (bases_.contains(key) || bases_.size() < std::max(kFewBases, kMostStatuses / lines))
    bases_[key] = working_.basis();
}

LpResult LinearProgram::solve_working_set(const Affine& objective, LpGoal goal,
                                          bool prefer_primal) {
  doubtful_ = false;
  EngineLimits limits{goal.enough, goal.pivots};
  // Each round loads a row or column. Pivots in a large LP cost more than pricing, so there the
  // first rounds also shed what they leave idle. Later nothing that has joined leaves again.
  int rounds = 0;
  int boosts = 0;
  working_.boost_costs(1);
  for (;;) {
    switch (working_.run(objective, std::exchange(prefer_primal, false), limits, meter_)) {
      case Claim::kOptimal: {
        if (load_violated_rows(false)) continue;
        if (goal.hopeless > -kInf && value(objective) <= goal.hopeless)
          return {{}, LpStatus::kSolved};
        if (separator_ && goal.separations > 0 && separator_()) {
          --goal.separations;
          load_pending();
          continue;
        }
        const SafeBound safe = price(objective);
        const double shortfall = value(objective) - safe.bound;
        if (safe.bound >= goal.enough || shortfall <= goal.slack || --goal.pricings == 0)
          return {safe, LpStatus::kSolved};
        if (working_.row_count() > kManyRows && ++rounds < kRoundsOfShedding) working_.age();
        if (load_attractive_columns(kEngineTolerance)) continue;
        double size = objective.size(point());
        for (const auto [j, cost] : objective.terms) {
          if (data_.box[j].finite()) size += std::abs(cost) * data_.box[j].magnitude();
        }
        doubtful_ = shortfall > kDistinct * size + 100 * safe.noise;
        // Reduced costs that the engine takes for 0 can cost much on a wide range.
        if (doubtful_ && ++boosts <= kMostBoosts) {
          working_.boost_costs(std::pow(kCostBoost, boosts));
          doubtful_ = false;
          continue;
        }
        return {safe, LpStatus::kSolved};
      }
      case Claim::kCutShort: {
        const SafeBound safe = price(objective);
        const bool enough = safe.bound > goal.enough + safe.noise;
        if (enough || (limits.enough == kInf && goal.pivots < LpGoal{}.pivots))
          return {safe, LpStatus::kCutShort};
        if (std::exchange(limits.enough, kInf) == kInf) return {};
        continue;
      }
      case Claim::kInfeasible:
        if (price({}).bound > 0) return {{kInf}, LpStatus::kInfeasible};
        if (load_attractive_columns(0)) continue;
        return {};
      case Claim::kUnbounded:
        if (load_violated_rows(true)) continue;
        return {{}, LpStatus::kUnbounded};
      case Claim::kUnknown:
        return {};
    }
  }
}

SafeBound LinearProgram::price(const Affine& objective) {
  SafeBound safe = pricer_.price(data_, objective, working_.duals());
  meter_.charge(pricer_.work());
  // On a column without a bound, a dual that should be 0 costs everything. But one that is outside
  // the engine may need to be priced in.
  const auto is_outside = [&](const Attractive& one) {
    return !working_.has_column(one.column) && !data_.box[one.column].finite() &&
           one.cost * working_.column_size(one.column) * working_.cost_factor() > kEngineTolerance;
  };
  if (safe.bound > -kInf || std::ranges::any_of(pricer_.attractive(), is_outside)) return safe;
  for (int k = 0; k < kMostMends && safe.bound == -kInf && pricer_.mend(data_, working_.duals());
       ++k) {
    safe = pricer_.price(data_, objective, working_.duals());
    meter_.charge(3 * pricer_.work());
  }
  return safe;
}

bool LinearProgram::load_violated_rows(bool along_ray) {
  const double unit = data_.projective() ? value(data_.unit_column) : along_ray ? 0 : 1;
  std::vector<Term>& violated = scored_;
  violated.clear();
  for (int index = 0; index < static_cast<int>(data_.rows.size()); ++index) {
    const LpRow& row = data_.rows[index];
    if (row.kind != RowKind::kLazy || working_.has_row(index)) continue;
    const double constant = row.expression.constant();
    const double activity = row.expression.slope(point()) + unit * constant;
    Interval allowed = row.bounds;
    if (along_ray) allowed = {allowed.lo > -kInf ? 0 : -kInf, allowed.hi < kInf ? 0 : kInf};
    const double excess = allowed.excess(activity);
    meter_.charge(20 + 2 * static_cast<double>(point().size()));
    if (excess <= 0 && !(along_ray && point().empty())) continue;
    const double size = row.expression.size(point()) + (unit - 1) * std::abs(constant) + kTiny;
    if (excess > 10 * kUlp * size || along_ray) violated.push_back({index, excess / size});
  }
  if (violated.empty()) return false;
  working_.shed(true);
  working_.load_rows(best_of(violated, std::max<int>(kRowsPerRound, working_.row_count() / 4)));
  return true;
}

bool LinearProgram::load_attractive_columns(double threshold) {
  // Held columns that are still attractive rest at their far bounds. Where there are many, as in a
  // knapsack, many more are likely to follow.
  const auto saturated = std::ranges::count_if(
      pricer_.attractive(), [&](const Attractive& one) { return working_.has_column(one.column); });
  const auto count = static_cast<std::size_t>(std::max<std::ptrdiff_t>(
      {kColumnsPerRound + data_.optional_columns / kColumnsPerExtra, saturated / 2,
       working_.row_count() / (working_.row_count() > kManyRows ? 2 : 4)}));
  std::vector<Term>& scored = scored_;
  scored.clear();
  double least_score = 0;
  for (const auto [column, cost] : pricer_.attractive()) {
    const double score = cost * working_.column_size(column);
    if (score <= least_score || working_.has_column(column)) continue;
    if (score * working_.cost_factor() < threshold) continue;
    scored.push_back({column, score});
    if (scored.size() == 8 * count) {
      best_of(scored, count);
      scored.resize(count);
      least_score = scored.back().value;
    }
  }
  if (scored.empty()) return false;
  working_.shed(true);
  working_.load_columns(best_of(scored, count));
  return true;
}

}  // namespace slr
