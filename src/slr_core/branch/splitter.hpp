// Where the default method splits a node.
#pragma once

#include <optional>

#include "branch/pseudocosts.hpp"
#include "relax/relaxed_lp.hpp"

namespace slr {

// What the last bounding LP of a node showed.
struct Bounding {
  LpResult result;
  Point point;
  Diagnosis diagnosis;
};

class Splitter {
 public:
  Splitter(const Region& region, RelaxedLp& relaxed) : region_(region), relaxed_(relaxed) {}

  void record(const Descent& descent, double bound) {
    pseudocosts_.record(descent, bound - descent.parent_bound);
  }

  // The term with the largest shortfall, or a fractional variable once shortfalls explain little
  // of the gap. Nothing if only rounding is left.
  std::optional<Split> choose(const Bounding& bounding, double gap);

 private:
  [[nodiscard]] std::optional<Split> split_column(int column, const Point& point) const;
  [[nodiscard]] Split split_integer(Term fractional) const;
  [[nodiscard]] Split split_blindly(const Point& point) const;

  const Region& region_;
  RelaxedLp& relaxed_;
  Pseudocosts pseudocosts_;
};

}  // namespace slr
