// Ends of ranges, such as 1e20 for "none", that say nothing about the size of their variable.
#pragma once

#include <set>
#include <vector>

#include "presolve/region.hpp"

namespace slr {

class LooseEnds {
 public:
  // Judges the sizes of the variables from the data, wherever the box is wide enough to matter.
  explicit LooseEnds(const Region& region);

  // Opens the ends that lie more than `factor` sizes away, except those of the spared variables.
  // Returns the ranges as they were.
  std::vector<Narrowing> open(Region& region, double factor, const std::set<int>& spared) const;

 private:
  Point sizes_;
};

}  // namespace slr
