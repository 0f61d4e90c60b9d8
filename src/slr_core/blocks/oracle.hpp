// Minimises one block's objective plus a linear function, over its part of a node's box.
#pragma once

#include <span>
#include <vector>

#include "numeric/interval.hpp"

namespace slr {

// weight * objective(x) + slopes . x, with a weight of 1, or of 0 to test for feasibility.
struct Priced {
  double weight = 1;
  std::span<const double> slopes;
};

// Points of a block, one after the other, and the objective at each.
struct Offers {
  std::vector<double> points;
  std::vector<double> values;
};

// A block's part of a box.
struct BlockRanges {
  std::vector<Interval> variables;
  Interval value;
};

// Its results may be off by as many roundings of their terms as the block has variables, and 8.
class Oracle {
 public:
  virtual ~Oracle() = default;

  // A lower bound, within `accuracy` of the least value if that can be had. It is infinite if there
  // is no point. Appends up to `most` good points to the offers, the best first.
  virtual double minimise(const BlockRanges& ranges, Priced function, double accuracy, int most,
                          Offers& offers) = 0;
  // Forgets the points where the function is above the limit, and narrows the ranges to the rest.
  virtual void discard(BlockRanges& ranges, Priced function, double limit) = 0;

  // What has been forgotten so far is remembered as this level, in place of it and all later ones.
  virtual void save(int /*level*/) {}
  // Goes back to the points of a level, or for -1 to all.
  virtual void resume(int /*level*/) {}
};

}  // namespace slr
