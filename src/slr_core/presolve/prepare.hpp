// Presolve, from the caller's problem to a region with signed denominators.
#pragma once

#include "presolve/denominators.hpp"

namespace slr {

struct Prepared {
  Region region;
  Denominators denominators;
};

// Takes the result of `stated_region`.
Prepared prepare(Region stated, LpContext context, const RoughSolver& rough_solver);

}  // namespace slr
