// Local search over integer variables: one up or down, or one up and another down.
#pragma once

#include <vector>

#include "primal/incumbent.hpp"
#include "primal/smooth_model.hpp"

namespace slr {

class IntegerMoves {
 public:
  // Whether the model is small enough, and the moves have a chance of keeping feasibility.
  static bool suits(const Model& model);

  IntegerMoves(const Model& model, Incumbent& incumbent, Meter& meter);

  // Rounds a point of the region, improves it while a move does, and offers the result.
  void improve(const Point& start);

 private:
  struct Move {
    int up = -1;  // positions among the integer variables
    int down = -1;
  };
  // Lower violation comes first.
  struct Score {
    double violation;
    double value;
  };
  // Of one step up.
  struct Effect {
    std::vector<Term> on_rows;
    std::vector<Term> on_forms;
  };

  [[nodiscard]] double violation_of(int row) const;
  double violation_after(Move move);
  Score score(Move move, double violation_limit);
  void start_at(const Point& x);
  bool make_best_move(bool swaps);

  const Model& model_;
  Incumbent& incumbent_;
  Meter& meter_;
  SmoothModel function_;
  std::vector<Effect> effects_;     // by position
  std::vector<double> allowances_;  // by row
  std::vector<Term> undo_;
  std::vector<double> moved_forms_;

  // The current point.
  std::vector<double> values_;
  std::vector<double> activities_;
  std::vector<double> forms_;
  double row_violation_ = 0;
  int violated_rows_ = 0;
  Score score_{};
};

}  // namespace slr
