// Bounds ratios of quadratics by branching on the ratios' values, and not on x.
//
// No point has N_i / D_i <= r_i for each i if the refuter finds multipliers for the N_i - r_i D_i.
// Those are affine in r, so one choice that serves at the corners of a cell of values serves for
// all of it. The last ratio gets what the others leave of the level that is to be proven. One
// ratio, or the largest of several, needs no cells.
//
// The test is exact for two real forms and for three complex ones. Where it is not, the level is
// lowered until it can be proven.
#pragma once

#include <optional>
#include <random>
#include <vector>

#include "quadratic/orthogonal_columns.hpp"
#include "quadratic/quadratic_ratios.hpp"
#include "quadratic/refuter.hpp"

namespace slr {

// The best point, which the search reads and adds to. Values are the minimisation's.
class PointKeeper {
 public:
  [[nodiscard]] virtual double value() const = 0;
  [[nodiscard]] virtual double cutoff() const = 0;
  [[nodiscard]] virtual std::vector<double> best() const = 0;  // empty if there is none
  // The point need not be feasible. A descent from it costs far more than a try.
  virtual void try_point(std::vector<double> x, bool descends) = 0;

 protected:
  ~PointKeeper() = default;
};

class ValueSearch {
 public:
  ValueSearch(const Program& program, QuadraticRatios ratios, PointKeeper& points, Meter& meter);

  // Takes one short step. False once it can prove no more.
  bool advance();
  [[nodiscard]] double bound() const {
    return proven_ > -kInf ? ratios_.bound_from(proven_) : -kInf;
  }
  // What has been proven, between two steps, as plain numbers. Empty until there is a bound.
  [[nodiscard]] std::vector<double> progress() const;
  // Takes over that of another search of the same problem, before the first step.
  void resume_from(std::vector<double> progress) { earlier_ = std::move(progress); }
  // Whether no denominator is 0 at a feasible point, unless at x = 0. Ask only once it has a bound.
  bool has_definite_denominators();
  [[nodiscard]] bool is_homogeneous() const { return !table_.has(program_.variables()); }
  [[nodiscard]] bool is_whole() const { return ratios_.is_whole; }

 private:
  using Cell = std::vector<Interval>;  // of all the ratios but the last
  struct Numbered {
    int numerator;
    int denominator;
    double sign = 1;  // of the denominator
  };

  bool prove_signs();
  bool find_first_point();
  bool bound_each_ratio();
  bool restore();
  // Adds the linear constraints that bind at the best point, and what orthogonality implies.
  void choose_constraints();
  void start_stage();
  bool examine_cell();

  [[nodiscard]] Combination excess(int ratio, double value) const;
  bool refutes(const Cell& cell, double level);
  // Says whether the last failure has led to a better point.
  bool follow_witnesses(bool descends);
  bool lower_level(const Cell& centre);
  [[nodiscard]] double target() const { return ratios_.level_for(points_.cutoff()); }
  [[nodiscard]] bool is_summed() const { return !ratios_.takes_largest && numbered_.size() > 1; }
  [[nodiscard]] std::vector<double> best_in_homogeneous() const;

  const Program& program_;
  QuadraticRatios ratios_;
  PointKeeper& points_;
  Meter& meter_;
  FormTable table_;
  Refuter refuter_;
  std::optional<OrthogonalColumns> columns_;
  std::vector<Numbered> numbered_;
  std::vector<int> inequalities_;
  std::vector<int> equalities_;
  int lasting_forms_ = 0;
  std::mt19937 random_;

  std::vector<double> earlier_;
  bool started_ = false;
  std::vector<double> least_;        // by ratio
  double proven_of_ratios_ = -kInf;  // their sum
  // Levels of the ratios' sum, or of their largest. A stage proves one.
  double proven_ = -kInf;
  double level_ = kInf;
  bool lowered_ = false;  // then this stage is the last
  int descents_ = 0;      // that have gained nothing
  std::vector<Cell> cells_;
};

}  // namespace slr
