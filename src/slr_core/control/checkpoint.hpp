// A search in a form that outlives its process.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace slr {

// The point, its value and the bound are in the caller's units and sense.
struct Checkpoint {
  std::vector<double> x;  // empty if there is none
  double value = 0;
  double bound = 0;
  std::string search;  // only the same build can read it, and only for the same problem
};

struct Checkpoints {
  // To go on from. Its point is checked like any other, and its value and bound are not read.
  Checkpoint last;
  // Called on the calling thread, now and then and at the end. It must not throw.
  std::function<void(const Checkpoint&)> save;
  double least_period = 1;  // in seconds
};

}  // namespace slr
