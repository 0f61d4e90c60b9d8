// The core's entry point: presolve, search, and the final check against the untouched input.
#pragma once

#include <memory>

#include "control/checkpoint.hpp"
#include "control/options.hpp"
#include "lp/carried_bases.hpp"
#include "lp/engine.hpp"
#include "problem/problem.hpp"

namespace slr {

// The problem's numbers are finite, except for bounds. Exceptions from atoms pass through.
Outcome solve(const Problem& problem, const Options& options);
// The same, with another LP engine, and without scaling.
Outcome solve(const Problem& problem, const Options& options, const EngineFactory& make_engine);

class Scaling;
struct SetUp;

// Solves one problem part by part, and keeps its presolve and its method from each part for the
// next. That changes no outcome. The parts must agree on the tolerances, the method and the engine.
class Searcher {
 public:
  Searcher();
  ~Searcher();

  // The problem is the same object each time. Checkpoints are for a whole search, not for a part.
  Outcome solve(const Problem& problem, const Options& options,
                const Checkpoints* checkpoints = nullptr);

 private:
  std::unique_ptr<Scaling> scaling_;
  std::unique_ptr<SetUp> set_up_;
};

}  // namespace slr
