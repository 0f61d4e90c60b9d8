// A whole formula as one function of its inputs, so that thousands of terms need one column.
//
// To estimate it, go back from the result to the inputs, and replace each inner function by one of
// its own estimates: from below where its weight is positive, from above where it is negative
// (McCormick, 1976; Mitsos, Chachuat and Barton, 2009). Any choice of them is valid. Where the
// composition rules show the formula convex, this gives its tangent.
#pragma once

#include <vector>

#include "functions/catalogue.hpp"
#include "numeric/vectors.hpp"

namespace slr {

// Its columns are the inputs, and then the values of the steps.
struct Formula {
  struct Step {
    SharedFunction function;
    int first;  // of its rows, which are its arguments
    int count;
  };

  int inputs = 0;
  std::vector<Step> steps;
  OwnedRows rows;  // the last is the result
  std::vector<double> offsets;
};

// For a box in which every step is defined and bounded. It is only ever used within that box.
SharedFunction make_composite(Formula formula, Ranges box);

// By the composition rules, for arguments of these curvatures. Affine ones have kAffine.
inline constexpr int kAffine = 2;
int composed_curvature(const Function& function, Ranges box, std::span<const int> curvatures);
// Of a sum, from those of its two parts.
inline int summed_curvature(int a, int b) {
  return a == kAffine ? b : b == kAffine || a == b ? a : 0;
}

}  // namespace slr
