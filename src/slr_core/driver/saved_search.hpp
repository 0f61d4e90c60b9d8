// What a checkpoint holds of a search, and its bytes. Values and bounds are the minimisation's.
//
// Each tree is a proof of its own, whenever it was taken: every feasible point of its case lies in
// one of its nodes, or has a value of at least min(cutoff, settled).
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "control/options.hpp"
#include "driver/plan.hpp"

namespace slr {

using TreeId = std::pair<int, int>;  // a face and a case
inline constexpr TreeId kBoxTree{-1, 0};

struct SavedPoint {
  double value = kInf;  // finite if there is a point
  OriginalPoint x;
};

struct SavedTree {
  std::string nodes;  // as `unpack` reads them
  double cutoff = kInf;
  double settled = kInf;
  double least_limit = kInf;
  double work = 0;  // of one thread
  SavedPoint best;
  Point stuck_at;
  std::vector<double> warm_start;
};

// How far the LPs have come, which decides the turns of the boxes.
struct LpEffort {
  double work = 0;
  double bound = -kInf;
};

struct SavedSearch {
  std::string lp_options;  // those that shape the LPs' trees
  double eps = 0;
  double rel_eps = 0;
  std::optional<Status> proof;  // if the search has ended with one
  double bound = -kInf;
  SavedPoint answer;     // the ledger's
  double beaten = kInf;  // a value that a path's limit is better than
  LpEffort lps;
  std::map<int, Plan> plans;  // by face, where there was a restart
  std::map<TreeId, SavedTree> trees;
  std::vector<double> cells;  // of the search by eigenvalues
};

// All but its bound.
std::vector<double> numbers_of(const Plan& plan);

std::string bytes_of(const SavedSearch& search);
// An empty search, if the bytes are not those of one.
SavedSearch saved_search_from(const std::string& bytes);

}  // namespace slr
