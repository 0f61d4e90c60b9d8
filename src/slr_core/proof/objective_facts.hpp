// The objective z in a proof: its column, and the facts of all its ratios.
#pragma once

#include <deque>

#include "proof/ratio_facts.hpp"

namespace slr {

class ObjectiveFacts {
 public:
  // The box of x is finite.
  explicit ObjectiveFacts(Deductions& deductions);

  [[nodiscard]] int column() const { return column_; }
  // Those with a weight.
  std::deque<RatioFacts>& ratios() { return ratios_; }

  // Shows the sign of each denominator. Returns a ratio for which that fails, or -1.
  int sign_denominators();
  // After that, bounds each ratio and z. False if a ratio is beyond the range of doubles.
  bool bound_by_box();
  // The bound of the minimisation, from the range of z.
  [[nodiscard]] double bound() const;

  // Carries the range of z to the ratios, and restates their facts.
  void update();
  // Moves the tangents that are off at the LP's point, if their errors add up to more than this.
  bool cut(double least_error);

 private:
  bool sign_denominator(const RatioFacts& ratio);

  Deductions& deductions_;
  std::deque<RatioFacts> ratios_;
  std::deque<RatioFacts> unweighted_;  // their denominators still say which points are feasible
  int column_ = -1;
  int row_ = -1;
};

}  // namespace slr
