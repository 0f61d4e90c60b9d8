// The core's entry point: presolve, search, and the final check against the untouched input.
#pragma once

#include "lp/engine.hpp"
#include "problem/options.hpp"
#include "problem/problem.hpp"

namespace slr {

// The problem's numbers are finite, except for bounds. Exceptions from atoms pass through.
Outcome solve(const Problem& problem, const Options& options);
// The same, with another LP engine.
Outcome solve(const Problem& problem, const Options& options, const EngineFactory& make_engine);

}  // namespace slr
