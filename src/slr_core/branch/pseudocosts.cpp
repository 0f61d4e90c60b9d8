#include "branch/pseudocosts.hpp"

namespace slr {
namespace {

constexpr std::size_t kNumbersPerLesson = 4;

}  // namespace

void Pseudocosts::add(int column, int side, Mean more) {
  if (column >= std::ssize(rates_)) rates_.resize(column + 1);
  for (Mean* mean : {&rates_[column][side], &overall_[side]}) {
    mean->sum += more.sum;
    mean->count += more.count;
  }
}

void Pseudocosts::record(const Descent& descent, double bound) {
  const double gain = bound - descent.parent_bound;
  if (descent.distance > 0 && std::isfinite(gain))
    add(descent.column, descent.upper ? 1 : 0, {std::max(gain, 0.0) / descent.distance, 1});
}

double Pseudocosts::estimate(const Split& split, int side) const {
  const bool known = split.column < std::ssize(rates_) && rates_[split.column][side].count > 0;
  return split.distances[side] * (known ? rates_[split.column] : overall_)[side].value();
}

int Pseudocosts::experience(int column) const {
  if (column >= std::ssize(rates_)) return 0;
  return static_cast<int>(std::min(rates_[column][0].count, rates_[column][1].count));
}

double Pseudocosts::score(double lower_gain, double upper_gain) const {
  const double floor = kDistinct * (overall_[0].value() + overall_[1].value());
  return std::max(lower_gain, floor) * std::max(upper_gain, floor);
}

void Pseudocosts::add_lessons(std::vector<double>& lessons) const {
  const std::size_t header = lessons.size();
  lessons.push_back(0);
  for (int column = 0; column < std::ssize(rates_); ++column) {
    for (int side = 0; const Mean& mean : rates_[column]) {
      if (mean.count > 0)
        lessons.insert(lessons.end(), {1.0 * column, 1.0 * side, mean.sum, mean.count});
      ++side;
    }
  }
  lessons[header] = static_cast<double>(lessons.size() - header - 1);
}

void Pseudocosts::learn(std::span<const double>& lessons) {
  auto own = lessons.subspan(1, static_cast<std::size_t>(lessons.front()));
  lessons = lessons.subspan(1 + own.size());
  for (; !own.empty(); own = own.subspan(kNumbersPerLesson))
    add(static_cast<int>(own[0]), static_cast<int>(own[1]), {own[2], own[3]});
}

}  // namespace slr
