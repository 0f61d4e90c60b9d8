// Keeps a solve's checkpoint up to date, and gives each search what the last one holds for it.
//
// A solve that goes on from a checkpoint is an ordinary one, in which a search takes its saved tree
// in place of its root. No search stops for a save: each hands in a copy of its tree when it is
// asked, between two nodes, and a little later the calling thread saves the latest of each.
#pragma once

#include <atomic>
#include <mutex>

#include "control/checkpoint.hpp"
#include "driver/saved_search.hpp"
#include "driver/side_points.hpp"

namespace slr {

class Journal {
 public:
  // One search's place in the journal. The mark is the fingerprint of its nodes.
  class Page final : public TreeKeeper {
   public:
    Page(Journal& journal, TreeId id, double mark, const Region& region)
        : journal_(journal), id_(std::move(id)), mark_(mark), region_(region) {}

    // Puts the saved tree into the state, if there is one with this mark.
    bool restore(SearchState& state);
    [[nodiscard]] double earlier_work() const { return earlier_work_; }

    [[nodiscard]] bool is_due() const override { return round_ != journal_.round_; }
    void keep(const SearchState& state, std::span<const Node* const> nodes) override;

   private:
    Journal& journal_;
    TreeId id_;
    double mark_;
    const Region& region_;
    int round_ = 0;
    double earlier_work_ = 0;
  };

  Journal(const Checkpoints& checkpoints, const Problem& problem, const Options& options,
          Monitor& monitor, Ledger& ledger, SidePoints& points);

  // Hands out the saved points, and drops the trees that these options cannot use. Says whether the
  // checkpoint already has the answer.
  bool open(SearchState& state);
  // Closes the ledger, with the earlier bound, and saves for the last time.
  Outcome close(const SearchState& state);

  [[nodiscard]] LpEffort earlier_lps() const { return earlier_lps_; }
  [[nodiscard]] const std::vector<double>& cells() const { return saved_.cells; }
  void restore_plan(int face, Plan& plan) const;

  void note_lps(LpEffort effort);
  void note_cells(std::vector<double> cells);
  void note_plan(int face, const Plan& plan) { saved_.plans[face] = plan; }
  // Before the points that are held back join the ledger's.
  void note_points();

 private:
  void offer_points();
  [[nodiscard]] bool is_earlier_bound_refuted() const;
  void save_when_due();
  void save(const SavedPoint& best);

  const Checkpoints& checkpoints_;
  const Problem& problem_;
  const Options& options_;
  Monitor& monitor_;
  Ledger& ledger_;
  SidePoints& points_;

  LpEffort earlier_lps_;
  double earlier_bound_ = -kInf;
  // If the earlier bound closes this call's gap. A call with a smaller one may still need them.
  bool spares_trees_ = false;
  std::atomic<int> round_ = 0;  // of asking for the trees
  double next_save_;
  double next_round_;

  std::mutex mutex_;  // guards the trees and the cost; only the calling thread uses the rest
  SavedSearch saved_;
  double cost_ = 0;  // seconds for the trees that were asked for, since the last save
};

}  // namespace slr
