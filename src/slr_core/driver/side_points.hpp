// The way into the ledger for the points of boxes and descents.
//
// Those know nothing of limits, and may end all but at a pole or far out. From there the LPs could
// no longer find the path that proves `unbounded` or `not_attained`. So where the problem may have
// such a path, their points are held back until the LPs have had their chance.
#pragma once

#include <optional>

#include "driver/ledger.hpp"
#include "driver/stated_program.hpp"

namespace slr {

class SidePoints {
 public:
  SidePoints(StatedProgram& stated, const Options& options, Monitor& monitor, Ledger& ledger)
      : stated_(stated),
        options_(options),
        monitor_(monitor),
        ledger_(ledger),
        held_(stated.problem(), options) {}

  // As that of the ledger.
  double consider(const OriginalPoint& x);
  // The best of the ledger's and the one held back.
  [[nodiscard]] const Outcome& best() const {
    return held_.outcome.value < ledger_.outcome.value ? held_.outcome : ledger_.outcome;
  }
  [[nodiscard]] Solution best_in(const Region& region) const {
    return (held_.outcome.value < ledger_.outcome.value ? held_ : ledger_).best_in(region);
  }
  // Its x, with every entry. Empty if there is none.
  [[nodiscard]] std::vector<double> best_point() const;
  bool is_far_out(const OriginalPoint& x);
  // Whether the formulas are continuous all around the point, and it is not far out.
  bool is_regular(const OriginalPoint& x);

  void note_work(double lp_work);
  // From now on nothing is held back.
  void release();
  // When the LPs have ended. Only a regular point can overrule a proof of theirs.
  void release_at_end();

 private:
  StatedProgram& stated_;
  const Options& options_;
  Monitor& monitor_;
  Ledger& ledger_;
  Ledger held_;
  bool patient_ = true;
};

}  // namespace slr
