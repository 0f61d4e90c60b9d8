// Many ratios in few variables. One column stands for all those of a sum, and the search branches
// on x. Its cuts are sums of the cuts in secant.hpp, each with ranges taken from the box of x.
#pragma once

#include <vector>

#include "numeric/cut_builder.hpp"
#include "numeric/secant.hpp"
#include "presolve/model.hpp"
#include "terms/part.hpp"

namespace slr {

class PooledRatios final : public Part {
 public:
  // The ratios belong to one sum, and have no atoms and no denominator that may vanish.
  PooledRatios(const Model& model, std::span<const int> ratios, LinearProgram& lp);

  void add_to_sums(std::span<Affine> sums) const override;
  [[nodiscard]] std::vector<int> branching_columns() const override;

  void load(std::span<const double>& parameters) override;

  void refresh() override;
  void assess(Assessment& assessment) override;
  void cut(int item) override;

 private:
  struct Member {
    const Ratio* ratio;
    std::vector<double> top;  // the coefficients, by variable
    std::vector<double> bottom;
    double top_error = 0;  // what rounding in `top` can amount to over the region
    double shift = 0;
    RootSecant secant{Interval::at(0)};
  };

  Interval fit_member(Member& member);
  void add_cut(const Point& x);

  const Model& model_;
  LinearProgram& lp_;
  int column_;
  std::vector<Member> members_;
  std::vector<Interval> fitted_box_;
  CutBuilder builder_;
};

}  // namespace slr
