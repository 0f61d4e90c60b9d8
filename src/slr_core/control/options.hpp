// What a search is asked to do, and what it reports.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "control/setback.hpp"
#include "control/techniques.hpp"
#include "numeric/interval.hpp"
#include "numeric/meter.hpp"
#include "numeric/spaces.hpp"

namespace slr {

// Values and bounds here are in the problem's own sense.
struct Progress {
  double time = 0;
  std::int64_t nodes = 0;
  double value = 0;
  double bound = 0;
};

// An open part of a search, which another process can finish. Its bound is the minimisation's.
struct Subtree {
  double bound = -kInf;
  std::string bytes;
  std::int64_t nodes = 0;  // that are open in it
};

class CarriedBases;
class DebugSolution;

// For tests of the solver itself.
struct Debug {
  Techniques techniques;
  std::shared_ptr<DebugSolution> solution;  // may be null
};

struct Options {
  double eps = 1e-6;
  double rel_eps = 0;
  double time_limit = kInf;
  std::int64_t node_limit = INT64_MAX;
  std::int64_t memory_limit = INT32_MAX;  // bytes of open nodes
  int threads = 1;
  std::string method = "auto";
  bool highs_only = false;  // for every LP
  bool reduction = true;
  const double* start = nullptr;  // a point to try first
  CarriedBases* bases = nullptr;  // in a sweep: those of the last solve, and for the next
  Debug debug;

  // Called on the calling thread; returning true stops the search. Neither may throw.
  std::function<bool(const Progress&)> observer;  // at better points, nodes, and 10 times a second
  std::function<bool()> interrupted;              // 20 times a second

  std::int64_t split_after = INT64_MAX;  // stop after so many nodes and hand back the open ones
  bool resume = false;                   // search `subtrees` in place of the root
  std::vector<std::string> subtrees;
  double settled_bound = kInf;     // of the minimisation, everywhere outside `subtrees`
  std::vector<double> warm_start;  // from the outcome of another part

  [[nodiscard]] double tolerance(double value) const {
    return std::isfinite(value) ? std::max(eps, rel_eps * std::abs(value)) : eps;
  }
};

// In every case `bound` holds for all feasible points, and `x`, if there is one, is feasible.
enum class Status : std::uint8_t {
  kOptimal,         // the gap is within the tolerance
  kInfeasible,      // there is no feasible point
  kUnbounded,       // the objective improves without end along a path from x
  kNotAttained,     // the gap is within the tolerance, and a limit point is better than x
  kTimeLimit,       //
  kNodeLimit,       //
  kMemoryLimit,     //
  kInterrupted,     //
  kPrecisionLimit,  // the search ended undecided, with the gap above the tolerance
};
inline constexpr std::array kStatusNames{"optimal",      "infeasible",  "unbounded",
                                         "not_attained", "time_limit",  "node_limit",
                                         "memory_limit", "interrupted", "precision_limit"};

// A ratio, an atom, the terms that have a variable, or else the ratios of `ratio.constraint`.
struct BlamedTerm {
  RatioId ratio;
  int atom = -1;
  bool with_others = false;  // that are bounded together with the atom
  int variable = -1;
  double share = 0;
};

// What held the gap open when a search stopped. Shares are of the relaxation's error at late nodes.
struct Blame {
  std::vector<BlamedTerm> terms;  // the largest share first
  double integer_share = 0;
  int integer = -1;  // the variable that was most often the farthest from whole
  // The variable whose range does most to widen the terms' arguments.
  int variable = -1;
  double variable_share = 0;
  Interval range;   // after presolve, but in the caller's coordinates
  Fault unbounded;  // names what has no finite range, if the search has no finite bound
};

struct Outcome {
  bool faulted = false;  // if so, only `fault` means anything
  Fault fault;

  Status status = Status::kInterrupted;
  // For kPrecisionLimit: whether more than rounding is to blame. `fault` then says what and where.
  bool obstructed = false;
  Blame blame;
  bool has_point = false;
  OriginalPoint x;
  double value = kInf;
  double bound = -kInf;
  std::vector<double> ratios;

  std::int64_t nodes = 0;
  int threads = 1;  // how many took part
  std::vector<Progress> history;
  Stats stats;

  std::vector<Subtree> subtrees;
  double settled_bound = kInf;     // of the minimisation, everywhere outside `subtrees`
  std::vector<double> warm_start;  // what another part of the search can use, such as pseudocosts
  double search_work = 0;          // without the set-up's, which may have been kept
};

}  // namespace slr
