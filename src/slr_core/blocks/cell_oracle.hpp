// The oracle of a block that is curved in only a few variables t, and affine in the others, y:
//
//   objective = g_0(t) + the sum of y_k g_k(t).
//
// The box of t is bisected into cells, each with affine enclosures of the g_k. With these in their
// place the least value over a cell lies at a vertex, with each y_k at an end. The cells depend on
// neither the prices nor the node, so they are kept, and split further only where a minimum lies.
#pragma once

#include <memory>

#include "blocks/block.hpp"
#include "blocks/oracle.hpp"
#include "numeric/meter.hpp"

namespace slr {

bool suits_cells(const Shape& shape);

// It starts afresh whenever it has more than `most_cells`.
std::unique_ptr<Oracle> make_cell_oracle(const Shape& shape, int most_cells, Meter& meter);

}  // namespace slr
