#include "lp/working_set.hpp"

namespace slr {
namespace {

// How many solves a line may be idle before it leaves the engine.
constexpr int kColumnPatience = 2;
constexpr int kColumnsPerExtraPatience = 20000;
constexpr int kLazyRowPatience = 8;
constexpr int kCutPatience = 2;
constexpr int kCloseCutPatience = 100;

constexpr double kScaleDrift = 128;  // scales are chosen again once they are off by this factor

double power_of_two_near(double size) {
  return std::ldexp(1.0, std::clamp(std::ilogb(size), -500, 500));
}

Interval scaled(Interval bounds, double factor) {
  const double lo = bounds.lo * factor;
  const double hi = bounds.hi * factor;
  return {lo > -kLargestNumber ? std::min(lo, kLargestNumber) : -kInf,
          hi < kLargestNumber ? std::max(hi, -kLargestNumber) : kInf};
}

double admissible(double entry) {
  return std::abs(entry) >= kLeastEntry ? std::clamp(entry, -kLargestNumber, kLargestNumber) : 0;
}

double largest(const std::vector<Term>& terms) {
  double result = 0;
  for (const Term& term : terms) result = std::max(result, std::abs(term.value));
  return result;
}

template <class Line>
void erase_slots(std::vector<Line>& lines, std::vector<int>& slots, const std::vector<int>& gone) {
  for (const int slot : gone) slots[lines[slot].index] = -1;
  std::erase_if(lines, [&](const Line& line) { return slots[line.index] < 0; });
  for (int slot = 0; const Line& line : lines) slots[line.index] = slot++;
}

}  // namespace

WorkingSet::WorkingSet(LpData& data, std::unique_ptr<Engine> engine)
    : data_(data), engine_(std::move(engine)) {}

double WorkingSet::column_size(int column, double last_value) const {
  const Interval range = data_.box[column];
  if (range.finite() && range.magnitude() > 0) return range.magnitude();
  return std::max({data_.typical_size(column), std::abs(range.clamp(0)), std::abs(last_value)});
}

Interval WorkingSet::engine_bounds(const Row& row) const {
  const LpRow& source = data_.rows[row.index];
  const double offset = data_.projective() ? 0 : source.expression.constant();
  // In a very small box the constant's own error shows, and would be an infeasibility that no ray
  // can prove.
  double doubt = kCoefficientError * source.expression.constant_size();
  if (data_.projective()) doubt *= data_.box[data_.unit_column].lo;
  if (doubt * row.scale < 0.01 * kEngineTolerance) doubt = 0;
  return scaled({source.bounds.lo - offset - doubt, source.bounds.hi - offset + doubt}, row.scale);
}

// The expression's entries, by slot, in the scaled columns from `first_slot` on.
const std::vector<Term>& WorkingSet::gather(const Affine& expression, int first_slot) {
  const int count = static_cast<int>(columns_.size());
  scratch_.resize(count);
  gathered_.clear();
  const auto add = [&](int slot, double value) {
    if (slot < first_slot || value == 0) return;
    if (scratch_[slot] == 0) gathered_.push_back({slot, 0});
    scratch_[slot] += value;
  };
  for (const Piece& piece : expression.pieces) {
    if (piece.row.size < (piece.row.dense() ? 1 : 8) * (count - first_slot)) {
      piece.row.for_each(
          [&](int j, double value) { add(slot_of(column_slots_, j), piece.factor * value); });
    } else {
      for (int slot = first_slot; slot < count; ++slot) {
        add(slot, piece.factor * piece.row.at(columns_[slot].index));
      }
    }
  }
  for (const auto [j, value] : expression.terms) add(slot_of(column_slots_, j), value);
  if (data_.projective()) add(slot_of(column_slots_, data_.unit_column), expression.constant());
  for (auto& [slot, value] : gathered_) {
    value = std::exchange(scratch_[slot], 0) * columns_[slot].scale;
  }
  return gathered_;
}

void WorkingSet::send_rows(int first_slot) {
  Lines lines;
  for (Row& row : std::span(rows_).subspan(first_slot)) {
    const std::vector<Term>& entries = gather(data_.rows[row.index].expression, 0);
    row.scale = 1;
    double size = 0;
    for (const auto [slot, value] : entries) {
      if (columns_[slot].bounds.magnitude() > 0) size = std::max(size, std::abs(value));
    }
    if (size == 0) size = std::abs(engine_bounds(row).clamp(0)) / magnification_;
    if (size > 0) row.scale = 1 / power_of_two_near(size);
    lines.begin(row.bounds = engine_bounds(row));
    for (const auto [slot, value] : entries) {
      const double entry = admissible(row.scale * value);
      if (std::abs(entry) > kScaleDrift) {
        columns_[slot].incomplete = true;
      } else if (entry != 0) {
        lines.add(slot, entry);
      }
    }
  }
  engine_->add_rows(lines);
  edited_ = true;
}

void WorkingSet::load_rows(std::span<const int> rows) {
  if (rows.empty()) return;
  const int first_slot = row_count();
  row_slots_.resize(data_.rows.size(), -1);
  for (const int index : rows) {
    row_slots_[index] = row_count();
    rows_.push_back({index});
  }
  send_rows(first_slot);
  primal_feasible_ = false;
}

void WorkingSet::load_columns(std::span<const int> columns) {
  if (columns.empty()) return;
  const int first_slot = static_cast<int>(columns_.size());
  column_slots_.resize(data_.box.size(), -1);
  for (const int index : columns) {
    column_slots_[index] = static_cast<int>(columns_.size());
    const double scale = power_of_two_near(column_size(index)) / magnification_;
    columns_.push_back({index, scale, data_.box[index]});
  }
  std::vector<std::vector<Term>> entries(columns.size());
  for (int row = 0; row < row_count(); ++row) {
    for (const auto [slot, value] : gather(data_.rows[rows_[row].index].expression, first_slot)) {
      const double entry = admissible(rows_[row].scale * value);
      if (entry != 0) entries[slot - first_slot].push_back({row, entry});
      badly_scaled_ |= std::abs(entry) > kScaleDrift;
    }
  }
  Lines lines;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Column& column = columns_[first_slot + k];
    lines.begin(scaled(column.bounds, 1 / column.scale));
    for (const auto [row, entry] : entries[k]) lines.add(row, entry);
  }
  engine_->add_columns(lines);
  costs_.clear();
  edited_ = true;
}

void WorkingSet::update_row(int index, std::size_t first_term) {
  const int slot = slot_of(row_slots_, index);
  if (slot < 0) return;
  Row& row = rows_[slot];
  const Affine& expression = data_.rows[index].expression;
  const auto changed = std::span(expression.terms).subspan(first_term);
  double size = 0;
  for (const auto [j, value] : changed) {
    size = std::max(size, std::abs(value) * columns_[column_slots_[j]].scale);
  }
  if (expression.pieces.empty() && first_term == 0 && size > 0) {
    row.scale = 1 / power_of_two_near(size);
  }
  badly_scaled_ |= size * row.scale > kScaleDrift;
  for (const auto [j, value] : changed) {
    const int column = column_slots_[j];
    engine_->set_entry(slot, column, admissible(row.scale * value * columns_[column].scale));
    edited_ = true;
  }
  engine_->set_row_bounds(slot, row.bounds = engine_bounds(row));
  primal_feasible_ = false;
}

void WorkingSet::update_columns() {
  for (int slot = 0; Column& column : columns_) {
    const Interval range = data_.box[column.index];
    if (range != column.bounds) {
      column.bounds = range;
      engine_->set_column_bounds(slot, scaled(range, 1 / column.scale));
      primal_feasible_ &= range.contains(column.value);
    }
    if (range.magnitude() > 0) {
      badly_scaled_ |= column.incomplete;
      const double drift =
          column_size(column.index, column.value) / (column.scale * magnification_);
      badly_scaled_ |= (drift > kScaleDrift || drift < 1 / kScaleDrift) &&
                       std::abs(std::ilogb(column.scale)) < 480;
    }
    ++slot;
  }
  std::vector<int> displaced;
  for (const Narrowing& changed : data_.box.originals()) {
    const int j = changed.column;
    if (!has_column(j) && !data_.box[j].contains(0)) displaced.push_back(j);
  }
  primal_feasible_ &= displaced.empty();
  load_columns(displaced);
}

void WorkingSet::remove(const std::vector<int>& row_slots, const std::vector<int>& column_slots) {
  if (row_slots.empty() && column_slots.empty()) return;
  engine_->remove(row_slots, column_slots);
  for (const int slot : row_slots) {
    LpRow& row = data_.rows[rows_[slot].index];
    if (row.kind != RowKind::kLazy) row = {{}, {}, RowKind::kVacant};
  }
  erase_slots(rows_, row_slots_, row_slots);
  erase_slots(columns_, column_slots_, column_slots);
  costs_.clear();
  edited_ = true;
}

// Idle cuts that nearly bind are kept: they are what stops the point from jumping far when the
// prices change a little.
std::vector<int> WorkingSet::idle_rows() const {
  std::vector<int> idle;
  std::vector<int> idle_cuts;
  std::size_t binding_cuts = 0;
  for (int slot = 0; const Row& row : rows_) {
    const RowKind kind = data_.rows[row.index].kind;
    if (kind == RowKind::kLazy) {
      if (row.idle > kLazyRowPatience) idle.push_back(slot);
    } else if (kind != RowKind::kKept) {
      binding_cuts += row.idle == 0 ? 1 : 0;
      if (row.idle > kCutPatience)
        (row.idle > kCloseCutPatience ? idle : idle_cuts).push_back(slot);
    }
    ++slot;
  }
  std::ranges::sort(idle_cuts, {}, [&](int slot) { return std::pair(rows_[slot].slack, slot); });
  for (std::size_t k = 4 + 2 * binding_cuts; k < idle_cuts.size(); ++k)
    idle.push_back(idle_cuts[k]);
  std::ranges::sort(idle);
  return idle;
}

void WorkingSet::shed(bool editing) {
  if (!editing && !edited_) return;
  // Where pricing is dear, finding a column again costs more than keeping it.
  const int patience = kColumnPatience + data_.optional_columns / kColumnsPerExtraPatience;
  std::vector<int> rows = idle_rows();
  std::vector<int> columns;
  for (int slot = 0; const Column& column : columns_) {
    if (column.index < data_.optional_columns && column.idle > patience &&
        data_.box[column.index].contains(0)) {
      columns.push_back(slot);
    }
    ++slot;
  }
  if (rows.size() + columns.size() < 4 + (rows_.size() + columns_.size()) / 20) return;
  const Basis basis = engine_->basis();
  std::erase_if(rows, [&](int slot) { return basis.rows[slot] != kBasic; });
  std::erase_if(columns, [&](int slot) { return basis.columns[slot] == kBasic; });
  remove(rows, columns);
}

void WorkingSet::forget_local_cuts() {
  std::vector<int> local;
  for (int slot = 0; slot < row_count(); ++slot) {
    if (data_.rows[rows_[slot].index].kind == RowKind::kLocalCut) local.push_back(slot);
  }
  remove(local, {});
}

void WorkingSet::magnify(double magnification) {
  badly_scaled_ |= std::exchange(magnification_, magnification) != magnification;
}

void WorkingSet::reload(bool keep_basis) {
  const Basis basis = engine_->basis();
  engine_->clear();
  Lines lines;
  for (Column& column : columns_) {
    column.scale = power_of_two_near(column_size(column.index, column.value)) / magnification_;
    column.incomplete = false;
    lines.begin(scaled(column.bounds, 1 / column.scale));
  }
  engine_->add_columns(lines);
  send_rows(0);
  if (keep_basis) engine_->set_basis(basis);
  costs_.clear();
  badly_scaled_ = false;
}

void WorkingSet::restart(bool rescale) {
  if (rescale) reload(false);
  engine_->forget_basis();
  primal_feasible_ = false;
  edited_ = true;
}

void WorkingSet::set_costs(const Affine& objective) {
  const std::vector<Term>& entries = gather(objective, 0);
  const double size = largest(entries);
  cost_scale_ = size > 0 ? magnification_ / power_of_two_near(size) : 0;
  std::vector<double> costs(columns_.size(), 0.0);
  for (const auto [slot, value] : entries) {
    if (std::isfinite(value)) costs[slot] += cost_scale_ * value;
  }
  if (costs != costs_) engine_->set_costs(costs);
  costs_ = std::move(costs);
}

Claim WorkingSet::run(const Affine& objective, bool prefer_primal, Meter& meter) {
  if (badly_scaled_) reload(true);
  set_costs(objective);
  engine_->run(prefer_primal || primal_feasible_ ? Simplex::kPrimal : Simplex::kDual, meter,
               answer_);
  meter.count(answer_.by_kernel ? Count::kKernelRuns : Count::kHighsRuns);
  meter.count(Count::kPivots, answer_.pivots);
  meter.charge(answer_.work);
  meter.checkpoint();
  edited_ = false;
  primal_feasible_ = answer_.claim == Claim::kOptimal;
  read_answer();
  return answer_.claim;
}

void WorkingSet::read_answer() {
  const bool optimal = answer_.claim == Claim::kOptimal;
  primal_.clear();
  for (int slot = 0; Column& column : columns_) {
    const double raw = answer_.primal[slot++];
    double value = std::isfinite(raw) && std::abs(raw) > kEngineZero ? raw * column.scale : 0;
    if (optimal) column.value = value = column.bounds.clamp(value);
    if (value != 0) primal_.push_back({column.index, value});
  }
  duals_.clear();
  // A ray has no scale of its own.
  const double unscale = !optimal ? 1 : cost_scale_ > 0 ? 1 / cost_scale_ : 0;
  for (int slot = 0; Row& row : rows_) {
    if (optimal) row.slack = -row.bounds.excess(answer_.activity[slot]);
    const double raw = answer_.dual[slot++];
    if (std::abs(raw) > kEngineZero && unscale > 0) {
      duals_.push_back({row.index, raw * row.scale * unscale});
    }
  }
  std::ranges::sort(primal_, {}, &Term::column);
  std::ranges::sort(duals_, {}, &Term::column);
}

bool WorkingSet::drop_small_duals(double share) {
  const auto size = [&](Term dual) {
    return std::abs(dual.value) / rows_[row_slots_[dual.column]].scale;
  };
  double most = 0;
  for (const Term dual : duals_) most = std::max(most, size(dual));
  return std::erase_if(duals_, [&](Term dual) { return size(dual) < share * most; }) > 0;
}

void WorkingSet::age() {
  for (Column& column : columns_) column.idle = column.value == 0 ? column.idle + 1 : 0;
  for (Row& row : rows_) ++row.idle;
  for (const Term& dual : duals_) {
    if (const int slot = slot_of(row_slots_, dual.column); slot >= 0) rows_[slot].idle = 0;
  }
}

}  // namespace slr
