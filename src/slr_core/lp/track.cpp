#include "lp/track.hpp"

namespace slr {
namespace {

// An index with the largest positive merit. `merit_at(j, merits)` writes a lane of them.
template <class Merit>
Choice best_of(int size, Merit merit_at) {
  return vectorised([=] {
    Lanes best{};
    Lanes where{};
    Lanes start{};
    for (int j = 0; j < size; j += kLanes, start += kLanes) {
      Lanes merit;
      merit_at(j, merit);
      where = merit > best ? start : where;
      best = merit > best ? merit : best;
    }
    Choice choice;
    for (int k = 0; k < kLanes; ++k) {
      if (lane(best, k) > choice.merit)
        choice = {static_cast<int>(lane(where, k)) + k, lane(best, k)};
    }
    return choice;
  });
}

}  // namespace

void Track::resize(int count) {
  for (auto [array, blank] : {std::pair{&value, 0.0},
                              {&lower, -kInf},
                              {&upper, kInf},
                              {&rate, 0.0},
                              {&weight, 1.0},
                              {&reach, kInf}}) {
    array->resize(std::min(size, count));
    array->resize(padded(count), blank);
  }
  size = count;
}

void Track::remove(std::span<const int> indices) {
  int kept = 0;
  for (int j = 0; j < size; ++j) {
    if (!indices.empty() && indices.front() == j) {
      indices = indices.subspan(1);
    } else {
      value[kept] = value[j];
      set_bounds(kept++, bounds(j));
    }
  }
  resize(kept);
}

Choice Track::most_violated() const {
  return best_of(size, [this](int j, Lanes& merit) {
    const Lanes under = lanes_at(&lower[j]) - lanes_at(&value[j]);
    const Lanes over = lanes_at(&value[j]) - lanes_at(&upper[j]);
    const Lanes excess = under > over ? under : over;
    merit = excess > kEngineTolerance ? excess * excess / lanes_at(&weight[j]) : Lanes{};
  });
}

double Track::longest_step() {
  return vectorised([size = size, values = value.data(), lows = lower.data(), highs = upper.data(),
                     rates = rate.data(), reaches = reach.data()] {
    const Lanes never = Lanes{} + kInf;
    Lanes least = never;
    for (int j = 0; j < size; j += kLanes) {
      const Lanes change = lanes_at(rates + j);
      const Lanes now = lanes_at(values + j);
      const Lanes speed = change > 0 ? change : -change;
      Lanes room = change > 0 ? lanes_at(highs + j) - now : now - lanes_at(lows + j);
      room = speed > kLeastPivot ? room : never;
      const Lanes time = 1 / (speed + kTiny);
      const Lanes loose = room + kEngineTolerance / 2;
      const Lanes step = (loose > 0 ? loose : Lanes{}) * time;
      lanes_at(reaches + j) = room * time;
      least = step < least ? step : least;
    }
    double result = kInf;
    for (int k = 0; k < kLanes; ++k) result = std::min(result, lane(least, k));
    return result;
  });
}

Choice Track::fastest_within(double step) const {
  return best_of(size, [this, step](int j, Lanes& merit) {
    const Lanes change = lanes_at(&rate[j]);
    merit = lanes_at(&reach[j]) <= step ? change * change : Lanes{};
  });
}

void Track::advance(double step) {
  vectorised([step, size = size, values = value.data(), rates = rate.data()] {
    for (int j = 0; j < size; j += kLanes) lanes_at(values + j) += step * lanes_at(rates + j);
  });
}

void Track::raise_weights(double factor) {
  vectorised([factor, size = size, weights = weight.data(), rates = rate.data()] {
    for (int j = 0; j < size; j += kLanes) {
      const Lanes least = factor * lanes_at(rates + j) * lanes_at(rates + j);
      lanes_at(weights + j) = least > lanes_at(weights + j) ? least : lanes_at(weights + j);
    }
  });
}

}  // namespace slr
