// An LP's matrix A and a basis, as a condensed tableau:  basic columns = T * nonbasic variables.
//
// A row's activity is a variable like a column, and as many are nonbasic as there are columns. Rows
// that do not bind are not in T, so a pivot never updates them and editing them is free. No edit
// needs a new factorisation.
#pragma once

#include <span>
#include <vector>

#include "lp/engine.hpp"
#include "numeric/dense_matrix.hpp"

namespace slr {

// Maps 0, 1, 2, ... to -1, -2, -3, ..., and back.
constexpr int mirror(int index) { return -1 - index; }

// Column j is variable j, and row i is variable mirror(i). Each nonbasic variable has a place in
// T's lines.
class Tableau {
 public:
  [[nodiscard]] int rows() const { return matrix_.width(); }
  [[nodiscard]] int columns() const { return matrix_.lines(); }
  [[nodiscard]] const DenseMatrix& matrix() const { return matrix_; }  // a line for each column
  [[nodiscard]] const DenseMatrix& table() const { return table_; }
  [[nodiscard]] const std::vector<int>& basic_columns() const { return basic_; }  // by line of T
  [[nodiscard]] const std::vector<int>& binding_rows() const { return binding_; }
  [[nodiscard]] int nonbasic(int place) const { return nonbasic_[place]; }
  // Negative for a basic variable.
  [[nodiscard]] int place(int variable) const {
    return variable >= 0 ? column_places_[variable] : row_places_[mirror(variable)];
  }
  [[nodiscard]] int updates() const { return updates_; }  // since T was built
  // The number of multiplications since the last call.
  double take_work() { return std::exchange(work_, 0); }

  // New columns are nonbasic, and new rows basic.
  void add_columns(const Lines& columns);
  void add_rows(const Lines& rows);
  void remove(std::span<const int> rows, std::span<const int> columns);
  void set_entry(int row, int column, double value);
  // Brings T up to date with the entries that were set. False if there were none.
  bool absorb_edits();
  // Builds T afresh, for as much of this basis as is not singular.
  void rebuild(std::vector<int> basic_columns, std::span<const int> binding_rows);

  // Writes a linear function of the columns in terms of the nonbasic variables, by place.
  void express(const double* coefficients, std::ptrdiff_t stride, double* result);
  void express(int variable, double* result);
  // Writes how all columns and rows move when nonbasic variables, given by place, do.
  void follow(std::span<const Term> moves, double* column_rates, double* row_rates);
  // The squared length of the move of the columns along each edge.
  void measure_edges(double* lengths);
  // Exchanges a basic variable, with its expression, for the one at the place. Updates the lengths
  // of the edges, if given.
  void exchange(int leaving, const double* expression, int place, double* lengths = nullptr);

 private:
  void set_place(int variable, int place);
  void read_column(int place);
  void release_row(int row);
  void release_column(int column);
  void update_lengths(int place, double* lengths);

  DenseMatrix matrix_;
  DenseMatrix table_;
  std::vector<int> basic_;
  std::vector<int> binding_;
  std::vector<int> nonbasic_;
  std::vector<int> column_places_;  // mirror(line) for a basic column
  std::vector<int> row_places_;
  std::vector<int> edited_rows_;  // binding, and T still has their old entries
  int updates_ = 0;
  double work_ = 0;

  std::vector<Term> terms_;
  Aligned expression_;
  Aligned entering_;
  Aligned products_;
  DenseMatrix inverse_;
};

}  // namespace slr
