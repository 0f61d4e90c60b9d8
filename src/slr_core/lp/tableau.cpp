#include "lp/tableau.hpp"

#include <numeric>

namespace slr {
namespace {

// A rewritten row stays binding if its pivot is at least this share of the best other one.
constexpr double kStablePivot = 1e-3;
constexpr double kLeastLength = 1e-3;  // keeps cancellation from making an edge look steep

// Calls visit(line, index, value) for each entry.
template <class Visit>
void for_each_entry(const Lines& lines, Visit visit) {
  for (int line = 0; line < lines.count(); ++line) {
    for (int k = lines.starts[line], end = lines.end(line); k < end; ++k)
      visit(line, lines.indices[k], lines.values[k]);
  }
}

// The indices below `count` that are not among the ascending ones that go.
std::vector<int> survivors(int count, std::span<const int> gone) {
  std::vector<int> kept;
  kept.reserve(count);
  for (int index = 0; index < count; ++index) {
    if (!gone.empty() && gone.front() == index) {
      gone = gone.subspan(1);
    } else {
      kept.push_back(index);
    }
  }
  return kept;
}

}  // namespace

void Tableau::set_place(int variable, int place) {
  (variable >= 0 ? column_places_[variable] : row_places_[mirror(variable)]) = place;
  if (place >= 0) {
    nonbasic_[place] = variable;
  } else if (variable >= 0) {
    basic_[mirror(place)] = variable;
  }
}

void Tableau::add_columns(const Lines& columns) {
  const int first = this->columns();
  const int count = first + columns.count();
  const int rank = table_.lines();
  matrix_.resize(count, rows());
  table_.resize(rank, count);
  nonbasic_.resize(count);
  column_places_.resize(count);
  for (Aligned* scratch : {&expression_, &entering_, &products_})
    scratch->assign(padded(count), 0.0);
  for_each_entry(columns, [&](int k, int row, double value) { matrix_[first + k][row] += value; });

  // The basic columns must undo what a new one does to the binding rows.
  inverse_.resize(rank, rank);
  for (int line = 0; line < rank; ++line) {
    for (int k = 0; k < rank; ++k) inverse_[k][line] = table_[line][row_places_[binding_[k]]];
  }
  for (int column = first; column < count; ++column) {
    set_place(column, column);
    terms_.clear();
    for (int k = 0; k < rank; ++k) {
      if (const double value = matrix_[column][binding_[k]]; value != 0)
        terms_.push_back({k, -value});
    }
    std::fill_n(products_.begin(), padded(rank), 0.0);
    inverse_.add_lines(terms_, products_.data());
    for (int line = 0; line < rank; ++line) table_[line][column] = products_[line];
    work_ += static_cast<double>(terms_.size() + 20) * rank;
  }
}

void Tableau::add_rows(const Lines& rows) {
  const int first = this->rows();
  matrix_.resize(columns(), first + rows.count());
  row_places_.resize(this->rows(), -1);
  for_each_entry(rows,
                 [&](int k, int column, double value) { matrix_[column][first + k] += value; });
}

void Tableau::remove(std::span<const int> rows, std::span<const int> columns) {
  for (const int row : rows) {
    if (row_places_[row] >= 0) release_row(row);
  }
  absorb_edits();
  for (const int column : columns) {
    if (column_places_[column] < 0) release_column(column);
    const int place = column_places_[column];
    const int last = table_.width() - 1;
    for (int line = 0; line < table_.lines(); ++line) table_[line][place] = table_[line][last];
    set_place(nonbasic_[last], place);
    table_.resize(table_.lines(), last);
  }
  nonbasic_.resize(table_.width());

  const std::vector<int> kept_rows = survivors(this->rows(), rows);
  const std::vector<int> kept_columns = survivors(this->columns(), columns);
  const auto row_count = static_cast<int>(kept_rows.size());
  const int unmoved = rows.empty() ? row_count : rows.front();
  for (int to = 0; const int from : kept_columns) {
    matrix_.copy_line(from, to);
    double* line = matrix_[to];
    for (int row = unmoved; row < row_count; ++row) line[row] = line[kept_rows[row]];
    set_place(to++, column_places_[from]);
  }
  binding_.clear();
  for (int to = 0; const int from : kept_rows) {
    if (row_places_[from] >= 0) binding_.push_back(to);
    set_place(mirror(to++), row_places_[from]);
  }
  matrix_.resize(table_.width(), row_count);
  column_places_.resize(table_.width());
  row_places_.resize(row_count);
  work_ += 2.0 * row_count * table_.width();
}

void Tableau::set_entry(int row, int column, double value) {
  if (std::exchange(matrix_[column][row], value) != value && row_places_[row] >= 0 &&
      (edited_rows_.empty() || edited_rows_.back() != row)) {
    edited_rows_.push_back(row);
  }
}

// The new row takes the place of the old one, which is like any other pivot.
bool Tableau::absorb_edits() {
  if (edited_rows_.empty()) return false;
  std::ranges::sort(edited_rows_);
  edited_rows_.erase(std::ranges::unique(edited_rows_).begin(), edited_rows_.end());
  for (const int row : edited_rows_) {
    const int place = row_places_[row];
    if (place < 0) continue;
    express(mirror(row), expression_.data());
    double other = 0;
    for (int line = 0; line < table_.lines(); ++line)
      other = std::max(other, std::abs(table_[line][place]));
    if (std::abs(expression_[place]) > kStablePivot * std::min(other, 1.0) &&
        std::abs(expression_[place]) > kStablePivot * kStablePivot * other) {
      exchange(mirror(row), expression_.data(), place);
    } else {
      release_row(row);
    }
  }
  edited_rows_.clear();
  return true;
}

// Makes a binding row basic, in exchange for the column that depends on it most.
void Tableau::release_row(int row) {
  const int place = row_places_[row];
  const int column = std::ranges::max(
      basic_, {}, [&](int j) { return std::abs(table_[mirror(column_places_[j])][place]); });
  express(column, expression_.data());
  exchange(column, expression_.data(), place);
}

void Tableau::release_column(int column) {
  express(column, expression_.data());
  const int row =
      std::ranges::max(binding_, {}, [&](int i) { return std::abs(expression_[row_places_[i]]); });
  exchange(column, expression_.data(), row_places_[row]);
}

// Gauss-Jordan elimination, a row at a time, each on its largest entry.
void Tableau::rebuild(std::vector<int> basic_columns, std::span<const int> binding_rows) {
  table_.resize(0, columns());
  basic_.clear();
  binding_.clear();
  edited_rows_.clear();
  std::iota(nonbasic_.begin(), nonbasic_.end(), 0);
  column_places_ = nonbasic_;
  std::ranges::fill(row_places_, -1);
  for (const int row : binding_rows) {
    if (basic_columns.empty()) break;
    express(mirror(row), expression_.data());
    const auto best = std::ranges::max_element(basic_columns, {},
                                               [&](int j) { return std::abs(expression_[j]); });
    if (!(std::abs(expression_[*best]) > kLeastPivot / 100)) continue;
    exchange(mirror(row), expression_.data(), *best);
    *best = basic_columns.back();
    basic_columns.pop_back();
  }
  updates_ = 0;
}

void Tableau::express(const double* coefficients, std::ptrdiff_t stride, double* result) {
  const int count = table_.width();
  std::fill_n(result, padded(count), 0.0);
  terms_.clear();
  for (int column = 0; column < columns(); ++column) {
    const double value = coefficients[column * stride];
    if (value == 0) continue;
    if (const int place = column_places_[column]; place >= 0) {
      result[place] = value;
    } else {
      terms_.push_back({mirror(place), value});
    }
  }
  table_.add_lines(terms_, result);
  work_ += static_cast<double>(terms_.size() + 10) * count;
}

void Tableau::express(int variable, double* result) {
  if (variable < 0) {
    express(matrix_[0] + mirror(variable), matrix_[1] - matrix_[0], result);
  } else {
    std::copy_n(table_[mirror(column_places_[variable])], padded(table_.width()), result);
  }
}

void Tableau::follow(std::span<const Term> moves, double* column_rates, double* row_rates) {
  std::fill_n(column_rates, padded(columns()), 0.0);
  std::fill_n(row_rates, padded(rows()), 0.0);
  terms_.resize(table_.lines() + moves.size());
  Term* next = terms_.data();
  for (int line = 0; line < table_.lines(); ++line) {
    double rate = 0;
    for (const auto [place, move] : moves) rate += move * table_[line][place];
    column_rates[basic_[line]] = rate;
    *next = {basic_[line], rate};
    next += std::abs(rate) > kEngineZero ? 1 : 0;
  }
  for (const auto [place, move] : moves) {
    if (nonbasic_[place] < 0) continue;
    column_rates[nonbasic_[place]] = move;
    *next++ = {nonbasic_[place], move};
  }
  matrix_.add_lines({terms_.data(), next}, row_rates);
  for (const int row : binding_) row_rates[row] = 0;
  for (const auto [place, move] : moves) {
    if (nonbasic_[place] < 0) row_rates[mirror(nonbasic_[place])] = move;
  }
  work_ += static_cast<double>(next - terms_.data()) * rows();
}

void Tableau::measure_edges(double* lengths) {
  for (int place = 0; place < columns(); ++place)
    lengths[place] = nonbasic_[place] >= 0 ? 1 : kLeastLength;
  table_.add_squares(lengths);
  work_ += 1.0 * table_.lines() * columns();
}

// Moves the nonzeros at a place of T to `terms_`.
void Tableau::read_column(int place) {
  terms_.resize(table_.lines() + 1);
  Term* next = terms_.data();
  for (int line = 0; line < table_.lines(); ++line) {
    *next = {line, std::exchange(table_[line][place], 0)};
    next += std::abs(next->value) > kEngineZero ? 1 : 0;
  }
  terms_.resize(next - terms_.data());
}

// Each edge gains a multiple of the entering one (Goldfarb and Reid, 1977).
void Tableau::update_lengths(int place, double* lengths) {
  double own = nonbasic_[place] >= 0 ? 1 : 0;
  for (const Term& term : terms_) own += term.value * term.value;
  lengths[place] = 0;
  vectorised(
      [=, count = table_.width(), multiples = entering_.data(), products = products_.data()] {
        for (int j = 0; j < count; j += kLanes) {
          const Lanes multiple = lanes_at(multiples + j);
          const Lanes length =
              lanes_at(lengths + j) + multiple * (2 * lanes_at(products + j) + own * multiple);
          lanes_at(lengths + j) = length > kLeastLength ? length : Lanes{} + kLeastLength;
        }
      });
}

void Tableau::exchange(int leaving, const double* expression, int place, double* lengths) {
  const int count = table_.width();
  const int entering = nonbasic_[place];
  const double inverse = 1 / expression[place];
  vectorised([=, result = entering_.data()] {
    for (int j = 0; j < count; j += kLanes)
      lanes_at(result + j) = -inverse * lanes_at(expression + j);
  });
  entering_[place] = inverse;
  read_column(place);
  if (lengths != nullptr) std::fill_n(products_.begin(), padded(count), 0.0);
  table_.add_to_lines(terms_, entering_.data(), lengths != nullptr ? products_.data() : nullptr);
  if (lengths != nullptr) update_lengths(place, lengths);
  work_ += static_cast<double>(2 * terms_.size() + 4) * count;
  ++updates_;

  const int last = table_.lines() - 1;
  const int line = leaving >= 0 ? mirror(column_places_[leaving]) : last + 1;
  if (entering >= 0) {
    if (leaving < 0) {
      table_.resize(line + 1, count);
      basic_.emplace_back();
      binding_.push_back(mirror(leaving));
    }
    std::copy_n(entering_.begin(), count, table_[line]);
    set_place(entering, mirror(line));
  } else {
    int& binding = *std::ranges::find(binding_, mirror(entering));
    binding = leaving < 0 ? mirror(leaving) : binding_.back();
    row_places_[mirror(entering)] = -1;
    if (leaving >= 0) {
      table_.copy_line(last, line);
      set_place(basic_[last], mirror(line));
      table_.resize(last, count);
      basic_.pop_back();
      binding_.pop_back();
    }
  }
  set_place(leaving, place);
}

}  // namespace slr
