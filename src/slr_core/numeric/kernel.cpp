#include "numeric/kernel.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/lanes.hpp"

namespace slr {
namespace {

constexpr int kBlock = 1024;  // keeps both accumulators in the first-level cache

void sum_dense_rows(std::span<const WeightedRow> rows, double* __restrict sums,
                    double* __restrict sizes, int count) {
  for (int begin = 0; begin < count; begin += kBlock) {
    const int block_end = std::min(begin + kBlock, count);
    std::fill(sums + begin, sums + block_end, 0.0);
    std::fill(sizes + begin, sizes + block_end, 0.0);
    for (const auto& [row_weight, row] : rows) {
      if (!row.dense()) continue;
      const double weight = row_weight;
      const double* __restrict values = row.values;
      const int end = std::min(block_end, row.size);
      for (int j = begin; j < end; ++j) {
        const double term = weight * values[j];
        sums[j] += term;
        sizes[j] += std::abs(term);
      }
    }
  }
}

}  // namespace

void sum_rows(std::span<const WeightedRow> rows, std::span<double> sums, std::span<double> sizes) {
  vectorised(
      [=] { sum_dense_rows(rows, sums.data(), sizes.data(), static_cast<int>(sums.size())); });
  for (const auto& [weight, row] : rows) {
    if (row.dense()) continue;
    for (int k = 0; k < row.size; ++k) {
      add_sparse_term(weight * row.values[k], sums[row.columns[k]], sizes[row.columns[k]]);
    }
  }
}

}  // namespace slr
