// An affine function with its coefficients summed and sorted by sign:
//
//   rising . x - falling . x + constant,   rising >= 0,  falling >= 0.
//
// The coefficients count as exact. What rounding changed, over the region's box, is in the
// constant.
#pragma once

#include <span>
#include <vector>

#include "numeric/affine.hpp"

namespace slr {

class SignedForm {
 public:
  SignedForm(const Affine& expression, std::span<const Interval> box);

  // These refer to the form's own numbers, and have no constant.
  [[nodiscard]] Affine rising() const { return rising_.view(); }
  [[nodiscard]] Affine falling() const { return falling_.view(); }
  [[nodiscard]] Affine varying() const { return rising().add(-1, falling()); }
  [[nodiscard]] Interval constant() const { return constant_; }

  [[nodiscard]] Interval range(std::span<const Interval> box) const {
    return varying().range(box) + constant_;
  }

  // The form at the lower corner of a box.
  struct Corner {
    Interval rising;
    Interval falling;
    Interval value;
  };
  [[nodiscard]] Corner lower_corner(std::span<const Interval> box) const;

 private:
  struct Row {
    std::vector<double> values;
    std::vector<int> columns;

    [[nodiscard]] Affine view() const;
    [[nodiscard]] Interval at_lower_corner(std::span<const Interval> box) const;
  };

  Row rising_;
  Row falling_;
  Interval constant_;
};

}  // namespace slr
