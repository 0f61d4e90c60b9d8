// The searches that settle a denominator's sign where intervals and LPs do not.
#pragma once

#include <functional>
#include <optional>

#include "problem/problem.hpp"

namespace slr {

// The problem of minimising sign * (row . (x, z) + constant), without the constraints on ratios,
// and without the atoms that neither are used nor restrict the domain.
Problem least_value_task(const Problem& problem, RowView row, double constant, double sign);

// By bisection. Nothing if the function does not change sign by passing through zero.
std::optional<Point> zero_between(Point a, Point b,
                                  const std::function<double(const Point&)>& value);

}  // namespace slr
