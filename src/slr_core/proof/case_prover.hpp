// What a proof does within one case: LP bounds with cuts, rounds of tightening, and the next split.
#pragma once

#include <deque>
#include <optional>

#include "branch/reliability.hpp"
#include "control/options.hpp"
#include "proof/objective_facts.hpp"
#include "tighten/payoff.hpp"

namespace slr {

// Bounds here are those of the minimisation.
struct Case {
  double bound = -kInf;  // as far as it has been written
  LpChanges box;
  std::vector<RatioFacts::State> ratios;
  Branching branching;    // the split that made it, if any
  int blind_splits = 0;   // in a row
  std::size_t place = 0;  // of its steps in the proof
};

class CaseProver {
 public:
  // The ratios have finite ranges. Assumes from here on that the objective is at most the target,
  // which may be infinite.
  CaseProver(Deductions& deductions, ObjectiveFacts& facts, const Options& options, double target);

  // What a case must reach to be left alone: the target, until that proves out of reach.
  [[nodiscard]] double goal() const { return goal_; }

  // Raises the case's bound. Returns a split unless it has reached the goal, or never can.
  std::optional<Split> work_on(Case& current);
  // After that, the case on one side of the split.
  [[nodiscard]] Case side_of(const Case& parent, const Split& split, int side);

 private:
  void load(const Case& current);
  [[nodiscard]] bool is_open(const Case& current) const;
  [[nodiscard]] double gap(const Case& current) const;
  void raise_bound(Case& current);
  void assess();
  [[nodiscard]] bool is_beaten();

  void find_first_ranges();
  void tighten(Case& current);
  [[nodiscard]] bool round_pays(const Case& current) const;
  void push_both_ends(int column);
  void push(int column, double sign);

  std::optional<Split> choose_split(const Case& current);
  [[nodiscard]] int loosest_integer() const;
  [[nodiscard]] std::optional<Split> blind_split(const Case& current) const;
  double trial_bound(const Split& split, int side);

  Deductions& deductions_;
  LinearProgram& lp_;
  ObjectiveFacts& facts_;
  const Options& options_;
  double sense_;
  std::vector<int> integers_;
  std::deque<RatioFacts>& ratios_;
  int objective_;
  double goal_;

  // Of the last LP for the bound.
  bool solved_ = false;
  LpPoint point_;
  std::vector<RatioFacts::Error> errors_;
  RatioFacts::Error total_error_;
  std::vector<Split> fractional_;

  std::vector<Interval> seen_;  // by column: the values that a round's LPs have taken
  double cut_threshold_ = kInf;
  Payoff payoff_;
  Effort refitting_;
  Effort beside_integers_;
  Reliability reliability_;
};

}  // namespace slr
