#include "numeric/kernel.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/lanes.hpp"

namespace slr {
namespace {

constexpr int kBlock = 1024;  // keeps both accumulators in the first-level cache

// Several rows in one pass share its loads and stores.
template <std::size_t kCount>
void add_rows(std::span<const WeightedRow, kCount> rows, double* __restrict sums,
              double* __restrict sizes, int begin, int end) {
  std::array<WeightedRow, kCount> own{};
  std::ranges::copy(rows, own.begin());
  for (int j = begin; j < end; ++j) {
    double sum = sums[j];
    double size = sizes[j];
#pragma GCC unroll 4
    for (const auto& [weight, row] : own) {
      const double term = weight * row.values[j];
      sum += term;
      size += std::abs(term);
    }
    sums[j] = sum;
    sizes[j] = size;
  }
}

void sum_dense_rows(std::span<const WeightedRow> rows, double* sums, double* sizes, int count) {
  for (int begin = 0; begin < count; begin += kBlock) {
    const int block_end = std::min(begin + kBlock, count);
    std::fill(sums + begin, sums + block_end, 0.0);
    std::fill(sizes + begin, sizes + block_end, 0.0);
    for (auto rest = rows; !rest.empty();) {
      const RowView first = rest.front().row;
      const auto is_alike = [&](const WeightedRow& other) {
        return other.row.dense() && other.row.size == first.size;
      };
      const int end = std::min(block_end, first.size);
      const bool four = rest.size() >= 4 && std::ranges::all_of(rest.first<4>(), is_alike);
      if (four) add_rows(rest.first<4>(), sums, sizes, begin, end);
      if (!four && first.dense()) add_rows(rest.first<1>(), sums, sizes, begin, end);
      rest = rest.subspan(four ? 4 : 1);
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
