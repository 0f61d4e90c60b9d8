// Chooses the integer variable to branch on by how much its branches have raised bounds so far.
#pragma once

#include <array>
#include <map>
#include <optional>

#include "method/relaxation.hpp"

namespace slr {

class Pseudocosts {
 public:
  void record(const Descent& descent, double gain) {
    if (!(descent.distance > 0) || !std::isfinite(gain)) return;
    const double rate = std::max(gain, 0.0) / descent.distance;
    rates_[descent.column][descent.upper ? 1 : 0].add(rate);
    overall_[descent.upper ? 1 : 0].add(rate);
  }

  // The product of the gains expected on the two sides.
  [[nodiscard]] double score(Term fractional) const {
    const double down = fractional.value - std::floor(fractional.value);
    const double floor = kDistinct * (overall_[0].mean() + overall_[1].mean());
    return std::max(down * rate(fractional.column, 0), floor) *
           std::max((1 - down) * rate(fractional.column, 1), floor);
  }

 private:
  struct Mean {
    double sum = 0;
    int count = 0;

    void add(double value) {
      sum += value;
      ++count;
    }
    [[nodiscard]] double mean() const { return count > 0 ? sum / count + kLeastDivisor : 1; }
  };

  [[nodiscard]] double rate(int column, int side) const {
    const auto found = rates_.find(column);
    const bool known = found != rates_.end() && found->second[side].count > 0;
    return (known ? found->second : overall_)[side].mean();
  }

  std::map<int, std::array<Mean, 2>> rates_;
  std::array<Mean, 2> overall_;
};

}  // namespace slr
