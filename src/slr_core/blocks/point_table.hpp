// All the feasible values of a block's integer variables, each with a bound on its objective.
//
// A point is a few bytes. Each byte holds some of the variables as the digits of one number, so a
// linear function of the point costs one look-up for each byte.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "blocks/block.hpp"
#include "numeric/meter.hpp"

namespace slr {

struct PointTable {
  static constexpr int kByteValues = 256;

  // The variable is least + (its byte / place) % count.
  struct Digit {
    int byte;
    int place;
    int count;
    double least;

    [[nodiscard]] double value(int code) const { return least + (code / place % count); }
  };

  std::vector<Digit> digits;  // by integer variable, with rising bytes and places
  int width = 0;              // bytes for each point
  std::vector<std::uint8_t> codes;
  std::vector<double> values;

  [[nodiscard]] int size() const { return static_cast<int>(values.size()); }
  [[nodiscard]] const std::uint8_t* code(int point) const {
    return codes.data() + static_cast<std::ptrdiff_t>(point) * width;
  }
  void decode(int point, std::span<double> x) const {
    for (std::size_t j = 0; j < digits.size(); ++j)
      x[j] = digits[j].value(code(point)[digits[j].byte]);
  }
};

// Nothing if there are more than `most` points, or if propagation does not settle the continuous
// variables once the integers are fixed.
std::optional<PointTable> enumerate_points(const Shape& shape, int most, const Meter& meter);

}  // namespace slr
