// Best-first branch and bound over one model, on one or several threads.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "method/gap_account.hpp"
#include "method/relaxation.hpp"
#include "search/monitor.hpp"

namespace slr {

// How far a search has come, as its first thread knows.
struct Standing {
  double bound = -kInf;
  bool branched = false;
};

// Other work on the same problem, which takes turns with the first thread.
class Rival {
 public:
  // Given the incumbent and the work of this search's first thread. It may post a point to that.
  // Says whether this search should stop.
  virtual bool take_turn(Incumbent& incumbent, double work, Standing standing) = 0;

 protected:
  ~Rival() = default;
};

struct SearchState;

// Keeps a copy of a search's tree, from which another process can go on. One thread calls at a
// time.
class TreeKeeper {
 public:
  [[nodiscard]] virtual bool is_due() const = 0;
  // The nodes stand for the state's open ones, oldest first.
  virtual void keep(const SearchState& state, std::span<const Node* const> nodes) = 0;

 protected:
  ~TreeKeeper() = default;
};

struct SearchTask {
  const Model& model;
  const Method& method;
  const Options& options;
  const EngineFactory& make_engine;
  Monitor& monitor;
  std::int64_t node_limit = INT64_MAX;
  // Holds for the rest of the problem, if the search has only a part. It is for reports alone.
  double outside_bound = kInf;
  Rival* rival = nullptr;
  double work_limit = kInf;       // of one thread, after which no more nodes are handed out
  TreeKeeper* keeper = nullptr;   // gets the tree whenever it is due, and at the end
  CarriedBases* bases = nullptr;  // for the LPs, in a sweep
};

// What a search starts from and what it leaves. Every feasible point lies in an open node or has
// a value of at least min(cutoff, settled).
struct SearchState {
  Solution best;
  std::vector<Node> open;
  double cutoff = kInf;
  double settled = kInf;  // the least bound of a node that could not be split
  Point stuck_at;         // in or near that node
  GapAccount gap_account;
  Limits limits;
  std::optional<Setback> setback;  // if so, nothing has been proven
  std::int64_t nodes = 0;
  int threads = 1;
  bool out_of_memory = false;
  Stats stats;
  std::vector<double> warm_start;  // the first thread's, if another search may go on from here

  [[nodiscard]] double closed_bound() const { return std::min(cutoff, settled); }
  [[nodiscard]] double bound() const;
};

// Runs until no node is open or a limit is hit. For a given thread count, the same each time.
void search(const SearchTask& task, SearchState& state);

}  // namespace slr
