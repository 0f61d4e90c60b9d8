// Which way the objective and the constraints push each atom, and so which estimates it needs.
#pragma once

#include <vector>

#include "presolve/model.hpp"

namespace slr {

// Whether an LP would gain from understating the atom, or from overstating it.
struct Pressure {
  bool down = false;
  bool up = false;

  // `side` is as in `Function::estimate`.
  [[nodiscard]] bool needs(double side) const { return side > 0 ? down : up; }
};

// By atom. Where a numerator takes both signs, good points are likely to have only one: `hopeful`
// leaves out what that ratio does to its denominator.
std::vector<Pressure> find_pressures(const Model& model, bool hopeful);

}  // namespace slr
