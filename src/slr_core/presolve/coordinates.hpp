// Projective coordinates (Charnes and Cooper, 1962).
//
// For a weighted sum w of the denominators, let t = 1 / w(x) and y = t x. Rows and ratios keep
// their form, with each constant multiplied by t, and w(y, t) = 1. Denominators that move together
// now hardly move, and points at infinity become points with t = 0.
#pragma once

#include <vector>

#include "presolve/model.hpp"

namespace slr {

struct Coordinates {
  std::vector<double> weights;  // of the denominators in w; empty for plain coordinates
  Interval unit_range;          // of t
  std::vector<Interval> box;    // of y, then t

  [[nodiscard]] bool projective() const { return !weights.empty(); }

  // An LP's columns, to go with `add_rows_to`. The caller adds the row w(y, t) = 1.
  [[nodiscard]] LpData lp_columns(const Region& region) const;
  void add_rows_to(LinearProgram& lp, const Region& region) const;
  // The row w(y, t) = 1 in y and t alone, as one dense row with room for its rounding.
  void add_normalisation_to(LinearProgram& lp, const Model& model) const;
  // The range of a denominator in these coordinates.
  [[nodiscard]] Interval denominator_range(const Model& model, int ratio) const;
};

// The model has no integers or atoms. Weights are not negative.
Coordinates projective_coordinates(const Model& model, std::vector<double> weights);

// Projective, with each denominator scaled to 1 at the inner point, where that suits the model.
Coordinates choose_coordinates(const Model& model);

}  // namespace slr
