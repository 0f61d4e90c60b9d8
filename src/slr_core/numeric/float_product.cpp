#include "numeric/float_product.hpp"

#include <algorithm>
#include <cstring>

#include "numeric/lanes.hpp"

namespace slr {
namespace {

#ifdef __GNUC__
using Floats [[gnu::vector_size(sizeof(Lanes))]] = float;
#else
using Floats = float;
#endif

constexpr std::size_t kFloatSize = sizeof(float);

// A block of the result that stays in registers.
template <class Number, int kHigh, int kWide>
void multiply_block(const float* left, const float* right, ProductShape shape, float* result) {
  constexpr std::ptrdiff_t kStep = sizeof(Number) / kFloatSize;
  Number sums[kWide][kHigh] = {};
  for (std::ptrdiff_t k = 0; k < shape.inner; ++k) {
#pragma GCC unroll 2
    for (int i = 0; i < kHigh; ++i) {
      Number entries;
      std::memcpy(&entries, left + k * shape.rows + i * kStep, sizeof(Number));
#pragma GCC unroll 4
      for (std::ptrdiff_t j = 0; j < kWide; ++j) sums[j][i] += right[j * shape.inner + k] * entries;
    }
  }
#pragma GCC unroll 4
  for (std::ptrdiff_t j = 0; j < kWide; ++j) {
#pragma GCC unroll 2
    for (int i = 0; i < kHigh; ++i) {
      const Number sum = sums[j][i];
      std::memcpy(result + j * shape.rows + i * kStep, &sum, sizeof(Number));
    }
  }
}

// The last blocks overlap those before them. False if not even one fits.
template <class Number, int kHigh, int kWide>
bool multiply_by_blocks(const float* left, const float* right, ProductShape shape, float* result) {
  constexpr int kRows = kHigh * sizeof(Number) / kFloatSize;
  if (shape.rows < kRows || shape.columns < kWide) return false;
  for (int top = 0; top < shape.rows; top += kRows) {
    const int i = std::min(top, shape.rows - kRows);
    for (int first = 0; first < shape.columns; first += kWide) {
      const std::ptrdiff_t j = std::min(first, shape.columns - kWide);
      multiply_block<Number, kHigh, kWide>(left + i, right + j * shape.inner, shape,
                                           result + j * shape.rows + i);
    }
  }
  return true;
}

}  // namespace

void multiply(const float* left, const float* right, ProductShape shape, float* result) {
  if (!vectorised([=] { return multiply_by_blocks<Floats, 2, 4>(left, right, shape, result); }))
    multiply_by_blocks<float, 1, 1>(left, right, shape, result);
}

}  // namespace slr
