// Our own bounded simplex method, for LPs that are small enough to keep as a dense tableau.
//
// The dual method, with Devex pricing and bound flipping, reaches a feasible point; reduced costs
// of the wrong sign are shifted for that time. The primal method then follows the steepest edges. A
// nonbasic variable may rest between its bounds, so a new column at 0 disturbs nothing.
#pragma once

#include <optional>
#include <random>

#include "lp/tableau.hpp"
#include "lp/track.hpp"

namespace slr {

class DenseEngine final : public Engine {
 public:
  void clear() override;
  void add_columns(const Lines& columns) override;
  void add_rows(const Lines& rows) override;
  void remove(std::span<const int> rows, std::span<const int> columns) override;
  void set_entry(int row, int column, double value) override;
  void set_row_bounds(int row, Interval bounds) override { set_bounds(mirror(row), bounds); }
  void set_column_bounds(int column, Interval bounds) override { set_bounds(column, bounds); }
  void set_costs(std::span<const double> costs) override;

  [[nodiscard]] Basis basis() const override;
  void set_basis(const Basis& basis) override;
  void forget_basis() override;
  void mark() override;
  void rewind() override;
  [[nodiscard]] std::vector<double> basis_row(int column) const override;

  void set_limits(EngineLimits limits) override { limits_ = limits; }
  // The state of the basis decides between the two methods.
  void run(Simplex simplex, const Meter& meter, EngineAnswer& answer) override;

  [[nodiscard]] int row_count() const { return rows_.size; }
  [[nodiscard]] int column_count() const { return columns_.size; }
  // Gives an empty engine this LP, without the basis.
  void copy_to(Engine& other) const;

 private:
  Track& track(int variable) { return variable >= 0 ? columns_ : rows_; }
  static int index(int variable) { return variable >= 0 ? variable : mirror(variable); }
  double& value(int variable) { return track(variable).value[index(variable)]; }
  Interval bounds(int variable) { return track(variable).bounds(index(variable)); }
  void set_bounds(int variable, Interval to);

  Claim solve(EngineAnswer& answer);
  void rebuild();
  void rest_nonbasics();
  void set_optimal_signs(int place);
  double measure_residuals();
  bool refine_point();
  bool refine_prices();
  [[nodiscard]] std::optional<int> most_violated() const;

  bool make_dual_feasible();
  void perturb_prices();
  Claim run_dual(double enough, EngineAnswer& answer);
  int choose_entering(double excess);
  bool pass(int place, double& excess);
  Claim run_primal(EngineAnswer& answer);
  void move(double step);
  void pivot(int leaving, double rest, int place, double* lengths);
  bool may_go_on();
  void note_edit();

  Tableau tableau_;
  Track columns_;
  Track rows_;
  Track prices_;  // reduced costs, by place
  std::vector<double> costs_;

  struct Mark {
    Tableau tableau;
    Track columns;
    Track rows;
    bool valid = false;
  } mark_;

  EngineLimits limits_;
  bool new_costs_ = false;
  bool point_stale_ = true;
  bool edges_measured_ = false;
  const Meter* meter_ = nullptr;
  int pivots_ = 0;
  double work_ = 0;
  double work_at_check_ = 0;
  std::minstd_rand random_;

  std::vector<Term> terms_;
  std::vector<Term> breakpoints_;
  Aligned expression_;  // of the leaving variable
};

}  // namespace slr
