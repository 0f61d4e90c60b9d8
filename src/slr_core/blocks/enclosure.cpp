#include "blocks/enclosure.hpp"

namespace slr {

double CellArithmetic::swing(const Enclosure& a) const {
  double sum = 0;
  for (int k = 0; k < kMostCurved; ++k) sum += std::abs(a.slopes[k]) * radii_[k];
  return sum * (1 + 4 * kUlp);
}

void CellArithmetic::add(Enclosure& sum, Interval factor, const Enclosure& a) const {
  sum.rest = sum.rest + factor * a.rest;
  if (a.slopes == Offsets{}) return;
  const double middle = factor.middle();
  for (int k = 0; k < kMostCurved; ++k) sum.slopes[k] += middle * a.slopes[k];
  const double doubt = (factor - middle).magnitude() + 2 * kUlp * std::abs(middle);
  const double error = above(doubt * swing(a)) + 2 * kUlp * swing(sum);
  sum.rest = sum.rest + Interval::around(0, above(error));
  if (!std::isfinite(error)) sum = {{}, {}};
}

// (s + A)(t + B) = B s + A t + s t + A B, for linear parts s and t.
Enclosure CellArithmetic::product(const Enclosure& a, Interval a_range, const Enclosure& b,
                                  Interval b_range) const {
  Enclosure result{{}, a.rest * b.rest + swing(a) * Interval::around(0, swing(b))};
  add(result, b.rest, {a.slopes});
  add(result, a.rest, {b.slopes});
  return closer_of(result, a_range * b_range);
}

// For s > 0, 1 / d + s d is convex, and never below 2 sqrt(s).
Enclosure CellArithmetic::reciprocal(const Enclosure& a, Interval a_range) const {
  const Interval values = slr::reciprocal(a_range);
  const double slope = values.lo * values.hi;
  if (!(slope > 0 && slope < kInf)) return {{}, values};
  const auto at = [&](double d) {
    return (slr::reciprocal(Interval::at(d)) + slope * Interval::at(d)).hi;
  };
  Enclosure result{{},
                   {2 * sqrt(Interval::at(slope)).lo, std::max(at(a_range.lo), at(a_range.hi))}};
  add(result, Interval::at(-slope), a);
  return closer_of(result, values);
}

}  // namespace slr
