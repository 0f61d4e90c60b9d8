// The answer check: values and feasibility from the untouched input.
#pragma once

#include <vector>

#include "problem/problem.hpp"

namespace slr {

struct Evaluation {
  double value = kInf;  // of the minimisation; infinite where the objective is undefined
  double size = 0;      // the sum of its terms' absolute values
  std::vector<double> ratios;
};

// Appends the atoms' values to x. They are not finite outside the atoms' domains.
Point with_atoms(const Problem& problem, Point x);

// These take the result of `with_atoms`.
Evaluation evaluate(const Problem& problem, const Point& point);
bool meets_rows(const Problem& problem, const Point& point);
bool meets_constraints(const Problem& problem, const Point& point,
                       double tolerance = kFeasibilityTolerance);
bool meets_bounds(const Problem& problem, const Point& point);

}  // namespace slr
