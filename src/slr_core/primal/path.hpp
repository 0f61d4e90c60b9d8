// Straight paths out of the feasible set, and what can be proven of their far ends.
//
// The proof takes the leading term of every formula as the user wrote it. Rows and bounds hold
// along the whole path, and the other constraints and all domains from some point on.
#pragma once

#include <optional>

#include "presolve/region.hpp"

namespace slr {

// x + s * direction, for s from 0 up to but excluding `end`, which is 1 or infinite.
struct Path {
  Point start;  // feasible
  Point direction;
  double end;
};

// Encloses the limit of the objective, if the path is proven to end in feasible points. Waived
// bounds play no part.
std::optional<Interval> limit_along(const Region& region, const Path& path);

}  // namespace slr
