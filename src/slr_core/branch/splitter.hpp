// Where the default method splits a node.
#pragma once

#include <optional>

#include "branch/reliability.hpp"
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
  Splitter(const Region& region, RelaxedLp& relaxed);

  Pseudocosts& pseudocosts() { return reliability_.pseudocosts(); }
  [[nodiscard]] const Pseudocosts& pseudocosts() const { return reliability_.pseudocosts(); }

  // The term with the largest shortfall, or a fractional variable once shortfalls explain little
  // of the gap. Nothing if only rounding is left.
  std::optional<Split> choose(const Bounding& bounding, double gap, double cutoff);

 private:
  [[nodiscard]] std::optional<Split> split_column(int column, const Point& point) const;
  [[nodiscard]] Split split_integer(Term fractional) const;
  Split choose_integer(const Bounding& bounding, double cutoff);
  [[nodiscard]] Split split_blindly(const Point& point, double gap) const;

  const Region& region_;
  RelaxedLp& relaxed_;
  Reliability reliability_;
};

}  // namespace slr
