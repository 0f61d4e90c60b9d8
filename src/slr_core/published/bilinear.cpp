#include "published/bilinear.hpp"

#include "published/ranges.hpp"

namespace slr {

BilinearRatio::BilinearRatio(const SignedRatio& ratio, bool equality, LinearProgram& lp)
    : ratio_(ratio), lp_(lp), reciprocal_(lp.add_column(reciprocal(ratio.denominator_range))) {
  // With a column for each part of the denominator, only three numbers of a row ever change.
  Affine row;
  for (const Affine& part : {ratio.denominator.rising(), ratio.denominator.falling()}) {
    row.add(0, add_column_for(lp, part, part.range(lp.box().ranges())));
  }
  row.add(0, reciprocal_);
  at_least_row_ = lp.add_row(row, {});
  if (equality) at_most_row_ = lp.add_row(row, {});
}

BilinearRatio::Plane BilinearRatio::plane(const SignedForm::Corner& corner, Side side) const {
  const Interval y = lp_.box()[reciprocal_];
  Plane result = side == Side::kBelow ? Plane{y.lo, -y.hi, corner.value.lo}
                                      : Plane{y.hi, -y.lo, corner.value.hi};
  result.constant = -(result.rising * corner.rising + result.falling * corner.falling);
  return result;
}

void BilinearRatio::write_rows(std::span<const Interval> anchor) {
  const SignedForm::Corner corner = ratio_.denominator.lower_corner(anchor);
  const auto write = [&](int row, Side side, Interval product) {
    const Plane bound = plane(corner, side);
    lp_.rewrite_row(row, {bound.rising, bound.falling, bound.reciprocal}, product - bound.constant);
  };
  write(at_least_row_, Side::kAbove, Interval::at_least(1));
  if (at_most_row_ >= 0) write(at_most_row_, Side::kBelow, Interval::at_most(1));
}

void BilinearRatio::add_to(Estimate& estimate, Side side, std::span<const Interval> anchor) const {
  const SignedForm& numerator = ratio_.numerator;
  const Plane bound = plane(numerator.lower_corner(anchor), side);
  estimate.varying.add(bound.rising, numerator.rising())
      .add(bound.falling, numerator.falling())
      .add(bound.reciprocal, reciprocal_);
  estimate.constant = estimate.constant + bound.constant;
}

double BilinearRatio::error(std::span<const Interval> anchor) const {
  const auto travel = [&](const SignedForm& form) {
    const SignedForm::Corner corner = form.lower_corner(anchor);
    return lp_.value(form.rising()) - corner.rising.lo + lp_.value(form.falling()) -
           corner.falling.lo;
  };
  const auto value = [&](const SignedForm& form) {
    return lp_.value(form.varying()) + form.constant().middle();
  };
  const double ratio = std::abs(value(ratio_.numerator) / value(ratio_.denominator));
  // The last term is for a y that only its range ties to 1 / D.
  return lp_.box()[reciprocal_].width() *
         (travel(ratio_.numerator) + ratio * travel(ratio_.denominator) +
          std::abs(value(ratio_.numerator)));
}

}  // namespace slr
