#include "primal/integer_moves.hpp"

namespace slr {
namespace {

constexpr int kMostMoves = 200;

}  // namespace

bool IntegerMoves::suits(const Model& model) {
  const Region& region = *model.region;
  const auto count = static_cast<double>(region.integers.size());
  const auto state = static_cast<double>(region.rows.size() + 2 * model.ratios.size());
  return count > 0.9 * region.variables && count * state < 2e6 && count < 2000;
}

IntegerMoves::IntegerMoves(const Model& model, Incumbent& incumbent, Meter& meter)
    : model_(model), incumbent_(incumbent), meter_(meter), function_(model) {
  for (const int j : model.region->integers) {
    std::vector<double>& effect = effects_.emplace_back();
    for (const Constraint& row : model.region->rows)
      effect.push_back(row.expression.coefficient(j));
    for (int k = 0; k < function_.form_count(); ++k) {
      effect.push_back(function_.form(k).coefficient(j));
    }
  }
}

void IntegerMoves::apply(Move move, std::vector<double>& state) const {
  if (move.up >= 0) std::ranges::transform(state, effects_[move.up], state.begin(), std::plus{});
  if (move.down >= 0)
    std::ranges::transform(state, effects_[move.down], state.begin(), std::minus{});
}

IntegerMoves::Score IntegerMoves::score(const std::vector<double>& state, double violation_limit) {
  const std::vector<Constraint>& rows = model_.region->rows;
  double violation = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double excess = rows[i].bounds.excess(state[i]);
    if (excess > kViolation * rows[i].expression.constant_size()) violation += excess;
  }
  if (violation > violation_limit) return {violation, kInf};
  const auto forms = std::span(state).subspan(rows.size());
  for (int sum = 1; sum < model_.sum_count(); ++sum) {
    if (model_.is_constraint(sum)) violation += std::max(function_.value(sum, forms), 0.0);
  }
  return {violation, function_.objective(forms)};
}

bool IntegerMoves::make_best_move(bool swaps) {
  const Region& region = *model_.region;
  std::vector<int> ups;
  std::vector<int> downs;
  for (int k = 0; k < std::ssize(values_); ++k) {
    if (values_[k] < region.box[region.integers[k]].hi) ups.push_back(k);
    if (values_[k] > region.box[region.integers[k]].lo) downs.push_back(k);
  }
  Move best;
  Score best_score{score_.violation, score_.value - kCancelled * std::abs(score_.value)};
  if (score_.value == kInf) best_score.value = kInf;
  std::vector<double> state;
  const auto consider = [&](Move move) {
    state = state_;
    apply(move, state);
    const Score found = score(state, best_score.violation);
    if (std::pair(found.violation, found.value) <
        std::pair(best_score.violation, best_score.value)) {
      best = move;
      best_score = found;
    }
    meter_.charge(20 + 2 * static_cast<double>(state.size()));
  };
  for (const int down : downs) {
    if (!swaps) consider({-1, down});
    for (std::size_t k = 0; swaps && k < ups.size(); ++k) consider({ups[k], down});
    meter_.checkpoint();
  }
  for (std::size_t k = 0; !swaps && k < ups.size(); ++k) consider({ups[k], -1});
  if (best.up == best.down) return false;
  if (best.up >= 0) ++values_[best.up];
  if (best.down >= 0) --values_[best.down];
  return true;
}

void IntegerMoves::improve(const Point& start) {
  const Region& region = *model_.region;
  Point x = start;
  std::erase_if(x, [&](Term term) { return region.problem->is_integer(term.column); });
  const Point continuous = x;
  values_.clear();
  for (const int j : region.integers) values_.push_back(std::round(entry(start, j)));
  for (int moves = 0; moves < kMostMoves; ++moves) {
    Point whole;
    for (std::size_t k = 0; k < values_.size(); ++k)
      whole.push_back({region.integers[k], values_[k]});
    x = combine(1, continuous, 1, whole);
    // Computed afresh, since taking a large term off a sum leaves nothing of the small ones.
    state_.clear();
    for (const Constraint& row : region.rows) state_.push_back(row.expression.value(x));
    std::ranges::copy(function_.forms_at(x), std::back_inserter(state_));
    const Score before = std::exchange(score_, score(state_, kInf));
    if (score_.violation == 0) incumbent_.offer(x);
    if (moves > 0 && score_.violation >= before.violation && score_.value >= before.value) return;
    if (!make_best_move(false) && !make_best_move(true)) return;
  }
}

}  // namespace slr
