// The rows that tie each atom's column z to its function g.
//
// On the side where g is convex, tangent cuts close the gap. On the other side a function of one
// argument gets its secant, and the search branches on that argument. A sum of squares is split
// into single squares where it is short or is pushed upwards, and otherwise stays whole: its
// gradient cuts are then few and dense, where single squares would need many.
#pragma once

#include <vector>

#include "numeric/cut_builder.hpp"
#include "presolve/model.hpp"
#include "terms/part.hpp"

namespace slr {

// Thrown when the search finds that a whole sum of squares needs its secants after all.
struct SplitSquares : std::exception {};

class AtomRows final : public Part {
 public:
  AtomRows(const Model& model, bool split_all_squares, LinearProgram& lp);

  [[nodiscard]] std::vector<int> defining_rows() const override { return defining_rows_; }
  void plan_probes(ProbePlan& plan) override;
  void after_probes(const ProbePlan& plan) override;
  // The single arguments whose secants matter.
  [[nodiscard]] std::vector<int> branching_columns() const override;
  // Throws SplitSquares or a Fault.
  void give_up_on(int item) const override;

  void propagate() override;
  void refresh() override;
  void assess(Assessment& assessment) override;
  void cut(int item) override;
  void cut_at(const Point& x) override;

 private:
  // A column that stands for an atom, or for one square of it.
  struct Function {
    int atom;
    int column;
    std::span<const Affine> arguments;
    int argument_column = -1;  // for one argument
    int secant_row = -1;
    bool needs_secant = false;
    std::vector<double> anchor;  // the arguments at the last point given to `cut_at`
    double retreat = 0.1;  // how far from the edge of its domain the next tangent there is taken
  };

  [[nodiscard]] const Atom& source(const Function& function) const {
    return model_.region->problem->atoms[function.atom];
  }
  // Narrows each residual by an LP on the secants of its squares.
  void bound_residuals();
  [[nodiscard]] bool may_need_secants(int atom) const;
  void tie_to_partner(const Atom& residual, int column);
  void add_function(int atom, int column, std::span<const Affine> arguments);
  [[nodiscard]] std::vector<double> arguments_at(const Function& function, const Point& x) const;
  [[nodiscard]] Interval value_at(const Function& function, double argument) const;
  [[nodiscard]] double excess(const Function& function) const;
  void add_tangent(Function& function, std::vector<double> arguments);
  [[nodiscard]] std::vector<std::vector<Term>> sensitivities() const;

  const Model& model_;
  LinearProgram& lp_;
  std::vector<Function> functions_;
  std::vector<int> defining_rows_;
  CutBuilder builder_;
};

}  // namespace slr
