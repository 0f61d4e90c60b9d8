// Steps that shrink the big M of a row to what the box needs. An LP would miss the row as it was
// written by its tolerance times M.
#pragma once

#include "proof/deductions.hpp"

namespace slr {

// The box is finite, and `deductions` only takes the steps.
void shrink_switches(Polyhedron& polyhedron, Deductions& deductions);

}  // namespace slr
