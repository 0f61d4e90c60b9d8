// The likely sizes of variables, by alternating geometric means. They scale LPs and steps.
#pragma once

#include "presolve/draft.hpp"

namespace slr {

// For these variables, beside the others' ranges, in the rows and in the objective's ratios.
SparseVector estimate_sizes(const Draft& region, const std::vector<int>& unbounded);

// For all variables, so that the terms of each row are alike, and alike to its constant. Ranges
// count for little: those that propagation finds in a sparse region are often far too wide.
SparseVector balanced_sizes(std::span<const Constraint> rows, Ranges box);

}  // namespace slr
