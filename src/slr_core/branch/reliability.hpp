// Reliability branching (Achterberg, Koch and Martin, 2005): splits are chosen by their
// pseudocosts, and tried out first where those rest on too little.
#pragma once

#include <functional>
#include <vector>

#include "branch/pseudocosts.hpp"
#include "method/effort.hpp"

namespace slr {

class Reliability {
 public:
  // Returns a proven bound for one side of a split.
  using Trial = std::function<double(const Split& split, int side)>;

  // A column is trusted once both of its sides have been seen `enough` times.
  Reliability(Techniques techniques, const Meter& meter, int enough);

  Pseudocosts& pseudocosts() { return pseudocosts_; }
  [[nodiscard]] const Pseudocosts& pseudocosts() const { return pseudocosts_; }

  // The best of one or more splits, with the bounds that trials have proven and a side to follow.
  Split choose(std::vector<Split> splits, double bound, double cutoff, const Trial& trial);

 private:
  // Returns its score.
  double try_out(Split& split, double bound, double cutoff, const Trial& trial);

  Techniques techniques_;
  Pseudocosts pseudocosts_;
  Effort effort_;
  int enough_;
};

}  // namespace slr
