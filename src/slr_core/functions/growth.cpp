#include "functions/growth.hpp"

namespace slr {
namespace {

// Powers that differ only by the rounding of the exponents are one power.
double add_powers(double a, double b) {
  return std::abs(a + b) <= kNoise * std::abs(a) ? 0 : a + b;
}

bool are_alike(Order a, Order b) {
  return a.tier == b.tier && add_powers(a.power, -b.power) == 0 &&
         add_powers(a.log_power, -b.log_power) == 0;
}

Growth beyond_powers(int tier, int sign) {
  return {sign == 0 ? Interval{-1, 1} : Interval::at(sign), {.tier = tier}};
}

}  // namespace

Interval Growth::limit() const {
  if (!known()) return {};
  if (order < Order{}) return Interval::at(0);
  if (order == Order{}) return coefficient;
  return sign() == 0 ? Interval{} : Interval::at(sign() * kInf);
}

Growth operator+(const Growth& a, const Growth& b) {
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  if (!a.known() || !b.known()) return Growth::unknown();
  if (!are_alike(a.order, b.order)) {
    const Growth& leading = a.order < b.order ? b : a;
    return {leading.coefficient, leading.order};
  }
  if (a.order.tier != 0) return beyond_powers(a.order.tier, a.sign() == b.sign() ? a.sign() : 0);
  return {a.coefficient + b.coefficient, a.order, a.steady && b.steady};
}

Growth operator*(const Growth& a, const Growth& b) {
  if (!a.known() || !b.known() || a.order.tier * b.order.tier < 0) return Growth::unknown();
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? a : b;
  if (const int tier = a.order.tier != 0 ? a.order.tier : b.order.tier; tier != 0) {
    return beyond_powers(tier, a.sign() * b.sign());
  }
  return {a.coefficient * b.coefficient,
          {0, add_powers(a.order.power, b.order.power),
           add_powers(a.order.log_power, b.order.log_power)},
          a.steady && b.steady};
}

Growth operator*(double factor, const Growth& a) {
  return Growth::constant(Interval::at(factor)) * a;
}

Growth operator/(const Growth& a, const Growth& b) { return a * (b.sign() * pow(b, -1)); }

Growth abs(const Growth& a) { return {abs(a.coefficient), a.order, a.steady}; }

Growth max(const Growth& a, const Growth& b) {
  if (const int sign = (a + -1 * b).sign(); sign != 0) return sign > 0 ? a : b;
  if (a.is_zero() && b.is_zero()) return a;
  if (!a.known() || !b.known()) return Growth::unknown();
  if (are_alike(a.order, b.order))
    return {hull(a.coefficient, b.coefficient), a.order, a.steady && b.steady};
  const Growth& leading = b.is_zero() || (!a.is_zero() && b.order < a.order) ? a : b;
  return {hull(leading.coefficient, Interval::at(0)), leading.order};
}

Growth pow(const Growth& a, double exponent) {
  if (!a.known() || (exponent < 0 && a.sign() == 0)) return Growth::unknown();
  if (a.is_zero()) return a;
  if (a.order.tier != 0)
    return beyond_powers(exponent > 0 ? a.order.tier : -a.order.tier, std::abs(a.sign()));
  return {pow(abs(a.coefficient), exponent),
          {0, exponent * a.order.power, exponent * a.order.log_power},
          a.steady};
}

Growth log(const Growth& a) {
  if (a.sign() <= 0) return Growth::unknown();
  if (a.order == Order{}) return {log(a.coefficient), {}, a.steady};
  if (a.order.power == 0) return Growth::unknown();
  return {Interval::around(a.order.power, kNoise * std::abs(a.order.power)), {.log_power = 1}};
}

Growth exp(const Growth& a) {
  if (a.limit().finite()) return {exp(a.limit()), {}, a.steady};
  if (a.sign() == 0 || a.order <= Order{.log_power = 1}) return Growth::unknown();
  return beyond_powers(a.sign(), 1);
}

}  // namespace slr
