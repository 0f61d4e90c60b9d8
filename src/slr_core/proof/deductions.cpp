#include "proof/deductions.hpp"

#include "numeric/propagate.hpp"
#include "presolve/first_vertex.hpp"
#include "presolve/sizes.hpp"

namespace slr {
namespace {

// Beyond these, a dense LP keeps what is idle out of its engine.
constexpr int kRowsHeldWhole = 20;
constexpr int kColumnsHeldWhole = 40;
constexpr double kWorkPerSummand = 12;

LpData columns_of(const Polyhedron& polyhedron, bool has_integers) {
  const bool sparse = has_sparse_rows(polyhedron.rows, polyhedron.box);
  const auto n = static_cast<int>(polyhedron.box.size());
  // A far bound often stands for none, so the rows are a better guide to that variable's size.
  std::vector<Interval> telling = polyhedron.box;
  for (const Constraint& row : polyhedron.rows) {
    row.expression.for_each([&](int j, double) {
      if (telling[j].magnitude() > kFar) telling[j] = {};
    });
  }
  return {.box = LpBox(polyhedron.box),
          .optional_columns = !sparse && n > kColumnsHeldWhole ? n : 0,
          .typical_sizes = balanced_sizes(polyhedron.rows, telling),
          .balanced_columns = sparse ? n : 0,
          .long_runs = sparse && !has_integers};
}

}  // namespace

Deductions::Deductions(const Problem& problem, const Polyhedron& polyhedron, LpContext context,
                       std::string& steps)
    : problem_(problem),
      lp_(columns_of(polyhedron, problem.integer != nullptr), context),
      steps_(steps) {
  for (int j = 0; j < problem.variables; ++j) column_names_.push_back(numbered("x", j));
  const bool lazy = lp_.data().balanced_columns == 0 && problem.inequalities.rows > kRowsHeldWhole;
  for (int i = 0; const auto& [form, range] : polyhedron.rows)
    add_row(polyhedron.names[i++], form, range,
            lazy && !range.fixed() ? RowKind::kLazy : RowKind::kKept);
}

int Deductions::add_row(std::string name, Affine form, Interval range, RowKind kind) {
  const int row = lp_.add_row(std::move(form), range, kind);
  labels_.resize(row + 1);
  labels_[row].name = std::move(name);
  return row;
}

int Deductions::add_column(std::string name) {
  const int column = lp_.add_column();
  column_names_.resize(column + 1);
  column_names_[column] = std::move(name);
  return column;
}

int Deductions::add_definition(int column, Affine form) {
  form.terms.insert(form.terms.begin(), {column, -1});
  return add_row(name(column), std::move(form), Interval::at(0), RowKind::kKept);
}

void Deductions::rename(int column, int row, const std::string& name) {
  column_names_[column] = labels_[row].name = name;
}

int Deductions::add_fact(std::span<const int> columns, RowKind kind) {
  Affine form;
  for (const int column : columns) form.terms.push_back({column, 0});
  return add_row("", std::move(form), {}, kind);
}

void Deductions::restate(int row, std::initializer_list<double> values, double least,
                         std::string_view rule, std::string arguments) {
  // The error of a value that has underflowed is not relative to it.
  const auto is_ordinary = [](double value) { return value == 0 || std::abs(value) > kUnderflow; };
  if (!std::ranges::all_of(values, is_ordinary)) return retract(row);
  lp_.rewrite_row(row, values, Interval::at_least(least));
  if (labels_[row].arguments != arguments) labels_[row] = {"", rule, std::move(arguments)};
}

void Deductions::forget_facts() {
  for (const int row : known_facts_) labels_[row].name.clear();
  known_facts_.clear();
}

void Deductions::add_term(int column, Interval coefficient) {
  Summand& summand = summands_[column];
  if (!std::exchange(summand.listed, true)) summed_.push_back(column);
  summand.coefficient = summand.coefficient + coefficient;
}

// Each row adds its multiplier times (its variable less its form).
void Deductions::add_up(std::span<const Term> multipliers) {
  summands_.resize(box().size());
  for (const int column : summed_) summands_[column] = {};
  summed_.clear();
  multipliers_.clear();
  sum_written_ = false;
  least_ = 0;
  double terms = 0;
  for (const Term multiplier : multipliers) {
    const double y = multiplier.value;
    const LpRow& row = lp_.data().rows[multiplier.column];
    const double side = y > 0 ? row.bounds.lo : row.bounds.hi;
    const Label& label = labels_[multiplier.column];
    if (y == 0 || !std::isfinite(y * side) || (label.name.empty() && label.rule.empty())) continue;
    multipliers_.push_back(multiplier);
    least_ = add_down(least_, multiply_down(y, side));
    for (const Piece& piece : row.expression.pieces) {
      least_ = add_down(least_, multiply_down(-y, piece.constant));
      piece.row.for_each([&](int j, double value) { add_term(j, -y * Interval::at(value)); });
      terms += piece.row.size;
    }
    const double error = label.rule.empty() ? 0 : kCoefficientError;
    for (const auto [j, value] : row.expression.terms) {
      if (value != 0) add_term(j, -y * Interval::around(value, error * std::abs(value)));
    }
  }
  charge_to_ranges();
  lp_.meter().charge(kWorkPerSummand * (terms + static_cast<double>(summed_.size())));
}

void Deductions::charge_to_ranges() {
  open_ = 0;
  open_weight_ = 0;
  largest_ = -1;
  double largest = 0;
  for (const int column : summed_) {
    Summand& summand = summands_[column];
    const Interval range = box()[column];
    summand.low = (summand.coefficient * range).lo;
    summand.open = (summand.coefficient.hi > 0 && range.lo == -kInf) ||
                   (summand.coefficient.lo < 0 && range.hi == kInf);
    if (!summand.open) {
      const bool is_larger = std::abs(summand.low) > std::abs(largest);
      if (is_larger) largest_ = column;
      least_ = add_down(least_, is_larger ? std::exchange(largest, summand.low) : summand.low);
      continue;
    }
    ++open_;
    open_weight_ += summand.coefficient.magnitude();
    // The exact coefficient may have the other sign, and be charged to the other end.
    const double end = std::isfinite(range.lo) ? range.lo : range.hi;
    if (summand.coefficient.contains(0) && std::isfinite(end))
      least_ = add_down(least_, (end * summand.coefficient).lo);
  }
  least_of_others_ = std::exchange(least_, add_down(least_, largest));
}

double Deductions::least_without(int column) const {
  const double own = summands_[column].low;
  return column == largest_ ? least_of_others_ : own == -kInf ? least_ : add_down(least_, -own);
}

void Deductions::write_sum() {
  if (std::exchange(sum_written_, true)) return;
  std::string line = "sum";
  for (const auto [row, multiplier] : multipliers_) {
    Label& label = labels_[row];
    if (label.name.empty()) {
      label.name = numbered("c", facts_written_++);
      write(label.rule, label.name, label.arguments);
      known_facts_.push_back(row);
    }
    (line += ' ') += words(multiplier, label.name);
  }
  write(line);
}

bool Deductions::refute() {
  if (!is_contradiction()) return false;
  write_sum();
  write("empty");
  lp_.box().mark_empty();
  return true;
}

Interval Deductions::implied(int column) const {
  const Summand& own = summands_[column];
  if (own.coefficient.contains(0) || open_ > (own.open ? 1 : 0)) return {};
  const Interval end = Interval::at(-least_without(column)) / own.coefficient;
  if (!end.finite()) return {};
  const Interval range =
      own.coefficient.lo > 0 ? Interval::at_most(end.hi) : Interval::at_least(end.lo);
  return is_integer(column) ? integers_in(range) : range;
}

void Deductions::write_bound(int column, Interval range) {
  write_sum();
  const bool upper = range.hi < kInf;
  write("bound", name(column), upper ? "<=" : ">=", upper ? range.hi : range.lo);
}

bool Deductions::narrow(int column, double share, double padding) {
  const Interval before = box()[column];
  Interval to = implied(column);
  if (to == Interval{} || box().empty()) return false;
  const Interval left = intersect(before, to);
  const double end = to.hi < kInf ? to.hi : to.lo;
  if (!left.empty() && !is_integer(column)) {
    const double spare = padding * std::min(left.width(), std::abs(end));
    to = to + Interval{-spare, spare};
  }
  const double gain = to.hi < kInf ? before.hi - to.hi : to.lo - before.lo;
  const double extent = before.finite() ? before.width() : std::abs(end) + gain;
  const bool was_far = gain > kFar * std::max(std::abs(end), 1.0);
  if (to == Interval{} || !(left.empty() || gain == kInf || was_far || gain > share * extent))
    return false;
  write_bound(column, to);
  lp_.box().narrow(column, to);
  return true;
}

void Deductions::narrow_both_ends(int column, SparseVector multipliers) {
  for (int side = 0; side < 2; ++side) {
    add_up(multipliers);
    narrow(column, 0, 0);
    for (Term& multiplier : multipliers) multiplier.value = -multiplier.value;
  }
}

double Deductions::reach(int column) const {
  const Summand& own = summands_[column];
  const double size = abs(own.coefficient).lo;
  if (!(size > 4 * (open_weight_ - (own.open ? size : 0)))) return 0;
  return std::copysign(2 * std::max(-least_without(column), 0.0) / size + 1, own.coefficient.lo);
}

}  // namespace slr
