// What the default method does at a node of a model that falls into blocks: branch and price.
//
// A node that the blocks' hulls cannot settle, as at a tolerance beyond theirs, is handed over with
// all its descendants to the general relaxation.
#pragma once

#include <memory>

#include "blocks/decomposition.hpp"
#include "relax/relaxed_lp.hpp"

namespace slr {

std::unique_ptr<Relaxation> make_block_relaxation(const Decomposition& blocks,
                                                  const Recipe& general, Workspace workspace);

}  // namespace slr
