#include "numeric/dense_matrix.hpp"

#include <array>

namespace slr {
namespace {

// Several lines in one pass share its loads and stores.
template <class Pass>
void in_groups(std::span<const Term> weights, Pass pass) {
  vectorised([=]() mutable {
    for (; weights.size() >= 4; weights = weights.subspan(4)) pass(weights.first<4>());
    if (weights.size() >= 2) pass(weights.first<2>());
    if (weights.size() % 2 == 1) pass(weights.last<1>());
  });
}

template <bool kSums, bool kChanges, class Value>
void sweep(Value* values, std::ptrdiff_t stride, int width, std::span<const Term> weights,
           const double* change, double* sum) {
  in_groups(weights, [=]<std::size_t kCount>(std::span<const Term, kCount> group) {
    std::array<Value*, kCount> lines{};
    std::array<double, kCount> factors{};
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kCount; ++k) {
      lines[k] = values + group[k].column * stride;
      factors[k] = group[k].value;
    }
    double* const sums = sum;
    const double* const changes = change;
    for (int j = 0, end = width; j < end; j += kLanes) {
      Lanes total{};
      Lanes step{};
      if constexpr (kSums) total = lanes_at(sums + j);
      if constexpr (kChanges) step = lanes_at(changes + j);
#pragma GCC unroll 4
      for (std::size_t k = 0; k < kCount; ++k) {
        const Lanes old = lanes_at(lines[k] + j);
        if constexpr (kSums) total += factors[k] * old;
        if constexpr (kChanges) lanes_at(lines[k] + j) = old + factors[k] * step;
      }
      if constexpr (kSums) lanes_at(sums + j) = total;
    }
  });
}

}  // namespace

void DenseMatrix::resize(int lines, int width) {
  const int kept = std::min(lines, lines_);
  if (width > stride_) {
    // An odd number of cache lines, so that entries below each other do not evict each other.
    const std::ptrdiff_t stride = 8 + 16 * ((width + width / 4 + 7) / 16);
    Aligned values(lines * stride);
    for (int line = 0; line < kept; ++line)
      std::copy_n((*this)[line], width_, values.data() + line * stride);
    values_ = std::move(values);
    stride_ = stride;
  } else {
    if (lines * stride_ > std::ssize(values_)) values_.resize(lines * stride_);
    for (int line = 0; line < kept && width < width_; ++line)
      std::fill((*this)[line] + width, (*this)[line] + width_, 0.0);
    std::fill((*this)[kept], (*this)[lines], 0.0);
  }
  lines_ = lines;
  width_ = width;
}

void DenseMatrix::copy_line(int from, int to) {
  if (from != to) std::copy_n((*this)[from], width_, (*this)[to]);
}

void DenseMatrix::add_lines(std::span<const Term> weights, double* sum) const {
  sweep<true, false>(values_.data(), stride_, width_, weights, nullptr, sum);
}

void DenseMatrix::add_to_lines(std::span<const Term> weights, const double* change, double* sum) {
  if (sum == nullptr) {
    sweep<false, true>(values_.data(), stride_, width_, weights, change, sum);
  } else {
    sweep<true, true>(values_.data(), stride_, width_, weights, change, sum);
  }
}

void DenseMatrix::add_squares(double* sums) const {
  vectorised([sums, first = values_.data(), stride = stride_, lines = lines_, width = width_] {
    for (const double* line = first; line < first + lines * stride; line += stride) {
      for (int j = 0; j < width; j += kLanes)
        lanes_at(sums + j) += lanes_at(line + j) * lanes_at(line + j);
    }
  });
}

double DenseMatrix::dot(int line, const double* vector) const {
  return vectorised([vector, values = (*this)[line], width = width_] {
    Lanes even{};
    Lanes odd{};
    int j = 0;
    for (; j + kLanes < width; j += 2 * kLanes) {
      even += lanes_at(values + j) * lanes_at(vector + j);
      odd += lanes_at(values + j + kLanes) * lanes_at(vector + j + kLanes);
    }
    if (j < width) even += lanes_at(values + j) * lanes_at(vector + j);
    even += odd;
    double sum = 0;
    for (int k = 0; k < kLanes; ++k) sum += lane(even, k);
    return sum;
  });
}

}  // namespace slr
