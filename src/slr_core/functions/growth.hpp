// Leading terms along a path, as its parameter s goes to infinity.
//
// A quantity is (c + o(1)) s^power log(s)^log_power, with c in an interval. If that contains 0,
// only the order is known, as an upper limit. Beyond every power, only a sign is kept.
#pragma once

#include <compare>

#include "numeric/interval.hpp"

namespace slr {

struct Order {
  int tier = 0;  // 1 or -1: grows or decays faster than every power
  double power = 0;
  double log_power = 0;

  auto operator<=>(const Order&) const = default;
};

struct Growth {
  Interval coefficient;
  Order order;
  bool steady = false;  // has the same value all along the path

  static Growth unknown() { return {{}, {.tier = 2}}; }
  static Growth constant(Interval value) { return {value, {}, true}; }

  [[nodiscard]] bool known() const { return coefficient.finite() && !coefficient.empty(); }
  [[nodiscard]] bool is_zero() const { return steady && coefficient == Interval::at(0); }
  // The sign from some point on, or 0 if that is not certain.
  [[nodiscard]] int sign() const {
    return !known() ? 0 : coefficient.lo > 0 ? 1 : coefficient.hi < 0 ? -1 : 0;
  }
  // Encloses the limit, which may be infinite.
  [[nodiscard]] Interval limit() const;
};

Growth operator+(const Growth& a, const Growth& b);
Growth operator*(const Growth& a, const Growth& b);
Growth operator*(double factor, const Growth& a);
Growth operator/(const Growth& a, const Growth& b);
Growth abs(const Growth& a);
Growth max(const Growth& a, const Growth& b);
// |a| to a power.
Growth pow(const Growth& a, double exponent);
Growth log(const Growth& a);
Growth exp(const Growth& a);

}  // namespace slr
