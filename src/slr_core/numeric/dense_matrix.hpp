// Lines of equal width in one aligned block, padded with zeros to whole lanes.
#pragma once

#include <cstddef>
#include <span>

#include "numeric/lanes.hpp"
#include "numeric/vectors.hpp"

namespace slr {

// Vectors along a line are aligned and padded like one. A `Term` names a line and its weight.
class DenseMatrix {
 public:
  [[nodiscard]] int lines() const { return lines_; }
  [[nodiscard]] int width() const { return width_; }
  double* operator[](int line) { return values_.data() + line * stride_; }
  const double* operator[](int line) const { return values_.data() + line * stride_; }

  // Keeps what fits. New entries are 0.
  void resize(int lines, int width);
  void copy_line(int from, int to);

  // sum += the weighted lines
  void add_lines(std::span<const Term> weights, double* sum) const;
  // Adds weight * change to each of the lines. If `sum` is given, first does as `add_lines`.
  void add_to_lines(std::span<const Term> weights, const double* change, double* sum = nullptr);
  // sums += the squares of all lines
  void add_squares(double* sums) const;
  [[nodiscard]] double dot(int line, const double* vector) const;

 private:
  Aligned values_;
  std::ptrdiff_t stride_ = 0;
  int lines_ = 0;
  int width_ = 0;
};

}  // namespace slr
