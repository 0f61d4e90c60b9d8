// A sparse region's one LP from scratch. Every other starts from its basis.
#pragma once

#include "presolve/draft.hpp"

namespace slr {

// The box is that of the variables.
bool has_sparse_rows(std::span<const Constraint> rows, Ranges box);

// Gives the region a basis and a first point.
void find_first_vertex(Draft& region, LpContext context);

}  // namespace slr
