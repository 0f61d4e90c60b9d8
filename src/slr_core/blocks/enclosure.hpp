// Affine enclosures of functions of a few variables over a small box, called a cell.
//
// The function lies in slopes . (t - centre) + rest. The width of the rest falls with the square of
// the cell's, where that of an interval would fall only in proportion.
#pragma once

#include <array>
#include <span>

#include "functions/function.hpp"

namespace slr {

inline constexpr int kMostCurved = 2;
using Offsets = std::array<double, kMostCurved>;

struct Enclosure {
  Offsets slopes{};
  Interval rest = Interval::at(0);

  [[nodiscard]] bool is_zero() const { return slopes == Offsets{} && rest == Interval::at(0); }
};

// Arithmetic on the enclosures of one cell, whose points are within `radii` of its centre.
class CellArithmetic {
 public:
  explicit CellArithmetic(Offsets radii) : radii_(radii) {}

  [[nodiscard]] Interval range(const Enclosure& a) const {
    return a.rest + Interval::around(0, swing(a));
  }
  // sum += factor * a
  void add(Enclosure& sum, Interval factor, const Enclosure& a) const;
  // These two are also told the ranges, which may be narrower than the enclosures show.
  [[nodiscard]] Enclosure product(const Enclosure& a, Interval a_range, const Enclosure& b,
                                  Interval b_range) const;
  // Of a positive function.
  [[nodiscard]] Enclosure reciprocal(const Enclosure& a, Interval a_range) const;
  // Of a function whose arguments and value lie in the ranges of `where`.
  [[nodiscard]] Enclosure apply(const Function& function, std::span<const Enclosure> arguments,
                                Cell where) const;

 private:
  // The most that the linear part can amount to.
  [[nodiscard]] double swing(const Enclosure& a) const;

  Offsets radii_;
};

// The enclosure, or the plain range where that is the closer of the two.
inline Enclosure closer_of(const Enclosure& a, Interval range) {
  return a.rest.width() < range.width() ? a : Enclosure{{}, range};
}

}  // namespace slr
