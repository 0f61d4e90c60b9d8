// A second, plain search that writes a proof of a bound, for the checker in `slr/_proof`.
//
// It has no presolve and no heuristics, and works on the problem as it was written: a sum of linear
// ratios and a linear term, without a constant, over linear rows.
#pragma once

#include <string>

#include "control/options.hpp"
#include "problem/problem.hpp"

namespace slr {

struct Proof {
  // If either is set, the problem is of a kind that no proof covers.
  int unbounded_variable = -1;
  int unbounded_ratio = -1;
  // With an unbounded variable: multipliers of rows that nearly prove that there is no point.
  SparseVector conflict;

  std::string steps;
  double bound = -kInf;              // that the steps prove, in the problem's own sense
  Status status = Status::kOptimal;  // if that is the target; otherwise why it is not
  std::int64_t nodes = 0;
  Stats stats;
};

// An infinite target, on the worse side, asks for a proof that there is no point.
Proof prove(const Problem& problem, const Options& options, double target);

}  // namespace slr
