// The search of boxes, which takes turns with the search on LPs. Either may end the solve.
//
// Boxes are so cheap that a sample tells the size of their whole tree. Nothing tells that of the
// LPs. So the LPs go first, until they have taken a share of what the boxes would need, and then
// the boxes run. Neither loses much where the other is far better.
#pragma once

#include <memory>
#include <optional>

#include "boxes/tree_size.hpp"
#include "driver/journal.hpp"
#include "driver/side_points.hpp"
#include "presolve/draft.hpp"

namespace slr {

// Values and bounds are the minimisation's.
class BoxSearch {
 public:
  BoxSearch(StatedProgram& stated, const Options& options, Monitor& monitor, Ledger& ledger,
            SidePoints& points, Journal* journal);

  // Catches up with so much work on LPs. Says whether those should stop.
  bool take_turn(double lp_work);
  // The same, when the LPs have given up.
  void take_last_turn(double lp_work);
  void note(Standing lp) { lp_ = {std::max(lp.bound, earlier_lps_.bound), lp.branched}; }
  // Errors, and limits at a pole or at infinity, are found by presolve. Once that is complete, the
  // boxes may end any solve.
  void note_presolved() { presolved_ = true; }
  // Searches the options' subtrees, and says so, if they are boxes.
  bool resume();
  // For a search that is about to be spread. Whether the LPs should first go on for a while, since
  // boxes may be the better ones to spread.
  bool contests_cluster(double lp_work);
  void claim_cluster(double lp_work);

  // Whether its bound proves the ledger's point optimal, or that there is none.
  [[nodiscard]] bool is_closed() const;
  [[nodiscard]] std::optional<Status> limit_reached() const;  // with nodes still open
  // Whether the solve should end now: closed, or with boxes to hand back.
  [[nodiscard]] bool ends_solve() const;
  // Whether a whole search has ended with a box that it could neither close nor split.
  [[nodiscard]] bool is_stuck() const {
    return started_ && state_.open.empty() && !is_closed() && options_.split_after == INT64_MAX;
  }
  [[nodiscard]] double bound() const;
  // For one that a limit has kept it from passing on.
  void hand_in_point();
  // Adds its figures to those of the LPs, and its bound and subtrees to the ledger's outcome.
  void report(SearchState& whole);

 private:
  bool set_up();
  void open_first_nodes();
  void audit();
  // Says whether it has searched.
  bool catch_up(double lp_work);
  // Goes on with the estimate until it is complete, or over the budget, or has cost `most_work`.
  void estimate(double budget, double most_work);
  bool is_within_reach(double work);
  void run(double work);
  void finish();
  void exchange_points();
  [[nodiscard]] double lp_share() const;
  [[nodiscard]] bool is_lp_stalled() const;
  [[nodiscard]] std::int64_t most_nodes() const;

  StatedProgram& stated_;
  const Problem& problem_;
  const Options& options_;
  Monitor& monitor_;
  Ledger& ledger_;
  SidePoints& points_;
  Journal* journal_;  // may be null
  Meter meter_;       // of the set-up and the estimates

  Draft region_;  // with no reduction, so that its coordinates are the caller's
  Model model_{.region = &region_};
  Incumbent incumbent_;
  const Program* program_ = nullptr;  // once it is set up
  std::unique_ptr<BoxSpace> space_;
  std::unique_ptr<BoxBounder> bounder_;
  bool signed_ = false;  // every denominator is known to keep its sign

  std::unique_ptr<TreeSize> size_;
  double budget_at_start_ = 0;  // these two of the estimate
  double cutoff_at_start_ = kInf;
  double set_up_work_ = 0;
  double passed_on_ = kInf;     // the value of the last point
  double first_bound_ = -kInf;  // of plain intervals
  LpEffort earlier_lps_;        // these two before the checkpoint
  double earlier_work_ = 0;
  std::optional<Journal::Page> page_;
  Standing lp_;
  SearchState state_;
  bool started_ = false;
  bool presolved_ = false;
  bool regular_ = false;  // of the answer
  bool resumed_ = false;
  bool hands_back_ = false;
};

}  // namespace slr
