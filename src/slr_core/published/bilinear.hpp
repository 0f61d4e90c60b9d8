// A ratio as y N with y D = 1, and the linear bounds on those products that two papers share.
//
// For x >= l, y in [y-, y+] and a form F = rising . x - falling . x + constant,
//
//   y F(x) >= y F(l) + y- rising . (x - l) - y+ falling . (x - l),
//
// and with y- and y+ exchanged this is a bound from above. The error is of first order in y+ - y-.
#pragma once

#include "published/box_relaxation.hpp"
#include "published/signed_form.hpp"

namespace slr {

struct SignedRatio {
  SignedForm numerator;
  SignedForm denominator;
  Interval denominator_range;
};

enum class Side : std::uint8_t { kBelow, kAbove };

// One ratio's columns and rows. `anchor` is always a box whose lower corner is l.
class BilinearRatio {
 public:
  // y D >= 1 is always relaxed into a row, and y D <= 1 if `equality` is set.
  BilinearRatio(const SignedRatio& ratio, bool equality, LinearProgram& lp);

  [[nodiscard]] int column() const { return reciprocal_; }

  void write_rows(std::span<const Interval> anchor);
  // Adds a bound on y N.
  void add_to(Estimate& estimate, Side side, std::span<const Interval> anchor) const;
  // The most that the bounds on both products can cost at the LP's point.
  [[nodiscard]] double error(std::span<const Interval> anchor) const;

 private:
  // rising * (rising . x) + falling * (falling . x) + reciprocal * y + constant
  struct Plane {
    double rising;
    double falling;
    double reciprocal;
    Interval constant;
  };
  [[nodiscard]] Plane plane(const SignedForm::Corner& corner, Side side) const;

  const SignedRatio& ratio_;
  LinearProgram& lp_;
  int reciprocal_;
  int at_least_row_;
  int at_most_row_ = -1;
};

}  // namespace slr
