// A product of matrices in single precision, with the instructions chosen at run time.
//
// Eigen fixes its instructions when it is compiled, which makes it half as fast in a portable
// build.
#pragma once

namespace slr {

struct ProductShape {
  int rows;
  int inner;
  int columns;
};

// result = left * right, all stored by columns without gaps.
void multiply(const float* left, const float* right, ProductShape shape, float* result);

}  // namespace slr
