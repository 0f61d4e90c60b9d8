// The first steps of a proof: a finite range for every variable. Later sums need those, since the
// multipliers of an LP never cancel a column exactly.
#pragma once

#include "proof/deductions.hpp"

namespace slr {

struct Enclosure {
  int unbounded = -1;  // a variable that got no range, unless the box is finite or empty
  // If the rows also seem to conflict: the multipliers that say so, by row, inequalities first.
  SparseVector conflict;
};

// Narrows the box of `deductions`, which has no other rows or columns than the problem's.
Enclosure enclose(Deductions& deductions);

}  // namespace slr
