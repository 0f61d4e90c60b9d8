// Fewer atoms: those of a sum become one function of x, where they are many beside their variables
// or are all of one variable.
#pragma once

#include <memory>

#include "problem/problem.hpp"

namespace slr {

// The problem so rewritten, with the same ratios, or null if nothing changes. `box` has the ranges
// of the variables.
std::shared_ptr<const Problem> aggregate_atoms(const Problem& problem, Ranges box);

}  // namespace slr
