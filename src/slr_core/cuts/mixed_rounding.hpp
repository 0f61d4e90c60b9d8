// Mixed-integer rounding of a sum of rows (Nemhauser and Wolsey, 1990).
//
// Measure each variable from a bound, and give each inequality a slack. If the sum then says
// a . x + c . s <= b for whole x >= 0 and real s >= 0, and f is the fraction of b, then
//   the sum of (floor a + max(fraction of a - f, 0) / (1 - f)) x + min(c, 0) . s / (1 - f)
// is at most floor b. Any multipliers will do, and every coefficient is rounded down.
#pragma once

#include <optional>

#include "cuts/separator.hpp"
#include "numeric/cut_builder.hpp"

namespace slr {

class MixedRounding {
 public:
  MixedRounding(const Situation& situation, Meter& meter);

  // The deepest cut from multiples of this sum of rows, if one is violated.
  std::optional<Constraint> derive(std::span<const Term> multipliers);

 private:
  // The distance sign * (what - end) of a variable or a row from one of its bounds.
  struct Item {
    int index;
    bool is_row;
    bool integer;
    double sign;
    double end;
    Interval coefficient;
    double value;  // at the point
    double size;   // of its range
  };

  bool sum_up(std::span<const Term> multipliers);
  bool add_variable(int j, Interval coefficient);
  [[nodiscard]] double depth(double factor) const;
  [[nodiscard]] double best_factor() const;
  std::optional<Constraint> round(double factor);

  const Situation& situation_;
  Meter& meter_;
  std::vector<Interval> sums_;  // by column
  std::vector<Item> items_;
  Interval side_;  // the items times their coefficients add up to this
  CutBuilder builder_;
};

}  // namespace slr
