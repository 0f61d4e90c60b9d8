// Values that move at given rates and should stay within bounds.
//
// Columns and rows are such values, and so are reduced costs, whose bounds say which signs are
// optimal. The primal and the dual simplex method therefore share their pricing and ratio tests.
#pragma once

#include <span>

#include "numeric/interval.hpp"
#include "numeric/lanes.hpp"

namespace slr {

struct Choice {
  int index = -1;
  double merit = 0;
};

// The arrays are padded to whole lanes with free values at rest.
struct Track {
  void resize(int count);
  // Indices ascend, and what remains keeps its order.
  void remove(std::span<const int> indices);

  [[nodiscard]] Interval bounds(int index) const { return {lower[index], upper[index]}; }
  void set_bounds(int index, Interval to) {
    lower[index] = to.lo;
    upper[index] = to.hi;
  }

  // The largest squared violation over its weight, among violations beyond the tolerance.
  [[nodiscard]] Choice most_violated() const;
  // The two passes of the ratio test of Harris (1973): the longest step that violates no bound by
  // more than the tolerance, and then the fastest value that meets its bound within such a step.
  [[nodiscard]] double longest_step();
  [[nodiscard]] Choice fastest_within(double step) const;
  void advance(double step);
  // Raises each weight to at least factor * rate^2, as Devex pricing does.
  void raise_weights(double factor);

  int size = 0;
  Aligned value;
  Aligned lower;
  Aligned upper;
  Aligned rate;
  Aligned weight;
  Aligned reach;  // the step at which each meets its bound, from `longest_step`
};

}  // namespace slr
