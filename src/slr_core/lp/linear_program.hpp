// A linear program that is edited and solved again many times, with proven bounds.
//
// The engine sees a working set of rows and columns. Violated rows and attractive columns join it
// until none is left. The bound comes from the duals alone, over the whole program.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "lp/carried_bases.hpp"
#include "lp/lp_data.hpp"
#include "lp/safe_bound.hpp"
#include "lp/working_set.hpp"

namespace slr {

enum class LpStatus : std::uint8_t {
  kSolved,      // there is a point, feasible as far as the engine can tell
  kInfeasible,  // proven: the bound is infinite
  kUnbounded,   // claimed: the "point" is a ray
  kCutShort,    // by the goal: there is a bound with its duals, and no point
  kFailed,      // only the bound, perhaps -infinity, means anything
};

struct LpResult : SafeBound {
  LpStatus status = LpStatus::kFailed;
  bool moved = false;  // whether the engine made any pivot

  [[nodiscard]] bool solved() const { return status == LpStatus::kSolved; }
};

// When a solve may end before optimality.
struct LpGoal {
  double enough = kInf;                            // the bound has reached this
  double slack = 0;                                // the bound is within this of the point's value
  int pricings = std::numeric_limits<int>::max();  // columns have been priced so often
  int pivots = std::numeric_limits<int>::max();    // a run of the dual method has taken so many
  int separations = 0;                             // the separator is asked at most so often
  double hopeless = -kInf;  // the point's value is down to this, so that no bound is of use
  // Names an objective that recurs. A sparse LP starts from the basis that it last had for it.
  int key = -1;
};

// What every LP needs from its thread.
struct LpContext {
  Meter& meter;
  const EngineFactory& make_engine;
  CarriedBases* bases = nullptr;  // in a sweep
  int thread = 0;
};

class LinearProgram {
 public:
  // Starts with the columns of `data` and no rows.
  LinearProgram(LpData data, LpContext context);
  LinearProgram(const LinearProgram&) = delete;
  LinearProgram& operator=(const LinearProgram&) = delete;

  // The column bounds. Change them freely between solves.
  LpBox& box() { return data_.box; }
  [[nodiscard]] const LpBox& box() const { return data_.box; }
  [[nodiscard]] const LpData& data() const { return data_; }
  Meter& meter() { return meter_; }

  // `typical_size` scales the column while its bounds are infinite.
  int add_column(Interval bounds = {}, double typical_size = 0);
  // Says how large a column is at good points, which matters while its bounds are infinite.
  void suggest_size(int column, double size);
  // A column that equals an expression in the others. It never enters the engine: its range is a
  // lazy row. It has a value in points and may be minimised alone, but may be in no row.
  int add_derived_column(Affine expression, Interval bounds);
  void redefine(int derived_column, Affine expression);
  int add_row(Affine expression, Interval bounds, RowKind kind = RowKind::kKept);
  // The row `entries . x + constant` over the first columns.
  int add_dense_row(std::vector<double> entries, double constant, Interval bounds, RowKind kind);
  // Gives a row new bounds, and new values for its last terms, which must be in added columns.
  // A row with a coefficient that is not finite becomes void.
  void rewrite_row(int row, std::span<const double> values, Interval bounds);
  void rewrite_row(int row, std::initializer_list<double> values, Interval bounds) {
    rewrite_row(row, std::span(values), bounds);
  }
  // The separator may add a row that cuts off the point of a solve under way, and says if it has.
  void set_separator(std::function<bool()> separator) { separator_ = std::move(separator); }
  void forget_local_cuts();
  // Trades some stability for 256 times the accuracy, for good. False if that was done before.
  bool sharpen();

  LpResult minimise(const Affine& objective, LpGoal goal = {});
  // The last basis, over the first columns and the rows from `first_row` on.
  [[nodiscard]] Basis basis(int columns, int first_row, int rows) const;
  // Has the first solve start from such a basis, in which the other rows are basic.
  void start_from(Basis basis, int first_row);
  // Makes later solves start from the basis of the last mark, where that is cheap: in the kernel,
  // and if only the box has changed.
  void mark() { working_.mark(); }
  void rewind() { working_.rewind(); }
  // Untrusted multipliers, by row, whose sum of rows has no basic column but this one. Empty if the
  // column is not basic.
  [[nodiscard]] SparseVector basis_row(int column) const { return working_.basis_row(column); }

  // From the last solve. The reduced costs are those behind its bound.
  [[nodiscard]] const LpPoint& point() const { return working_.primal(); }
  [[nodiscard]] double value(int column) const { return entry(point(), column); }
  [[nodiscard]] double value(const Affine& expression) const;
  [[nodiscard]] const SparseVector& duals() const { return working_.duals(); }
  [[nodiscard]] double dual(int row) const { return entry(duals(), row); }
  [[nodiscard]] Interval reduced_cost(int column) const { return pricer_.reduced_cost(column); }

 private:
  struct Derived {
    int column;
    int row;
  };

  LpResult minimise_in_engine(const Affine& objective, LpGoal goal);
  void load_pending();
  void seed_working_set();
  void keep_basis(int key);
  LpResult solve_working_set(const Affine& objective, LpGoal goal, bool prefer_primal);
  bool load_violated_rows(bool along_ray);
  bool load_attractive_columns(double threshold);
  SafeBound price(const Affine& objective);

  LpData data_;
  Meter& meter_;
  WorkingSet working_;
  BasisTrail trail_;
  Pricer pricer_;
  std::vector<Derived> derived_;
  std::function<bool()> separator_;
  std::vector<Term> scored_;
  std::vector<int> pending_rows_;
  std::vector<int> pending_columns_;
  std::optional<Basis> start_;
  std::map<int, Basis> bases_;  // by key
  int last_key_ = -1;
  int first_vacancy_ = 0;  // no row before this one is vacant
  bool seeded_ = false;
  bool sharp_ = false;
  bool doubtful_ = false;
};

}  // namespace slr
