// Probing: the least or the greatest value of a column over an LP whose rows include the cutoff.
#pragma once

#include <vector>

#include "lp/linear_program.hpp"
#include "method/probe.hpp"
#include "relax/reduction.hpp"

namespace slr {

class Prober {
 public:
  // Remembers the values seen in the columns from `first_column` on. Others are always probed.
  Prober(LinearProgram& lp, Reducer& reducer, int first_column)
      : lp_(lp), reducer_(reducer), first_column_(first_column) {}

  // Forgets the LP points seen so far, which a tighter relaxation may have cut off.
  void start_round();
  // Records the LP's point. An end that one has come close to is not worth a probe.
  void note_point();
  // For a column whose meaning has changed.
  void forget(int column) { seen_[column] = {kInf, -kInf}; }

  // From now on, each probe of pooled cuts gets all the cuts that it can use.
  void be_thorough() { thorough_ = true; }

  // From the last LP's point, as a share of the column's range.
  [[nodiscard]] double distance_to(const Probe& end) const;
  // Narrows the end. Says whether the LP has a new point.
  bool probe(const Probe& end);

 private:
  LinearProgram& lp_;
  Reducer& reducer_;
  int first_column_;
  bool thorough_ = false;
  std::vector<Interval> seen_;  // by column
};

}  // namespace slr
