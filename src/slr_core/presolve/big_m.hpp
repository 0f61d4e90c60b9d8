// Rows in which an integer variable switches a limit on and off.
#pragma once

#include "presolve/region.hpp"

namespace slr {

// Whether an integer's coefficient dwarfs those of the row's continuous variables.
bool is_big_m(RowView row, const Problem& problem);

// Cuts each integer's coefficient down to what its row needs (Savelsbergh, 1994), and drops the
// big-M rows that no point of the box can violate. Says whether anything changed.
bool tighten_big_m(Region& region);

}  // namespace slr
