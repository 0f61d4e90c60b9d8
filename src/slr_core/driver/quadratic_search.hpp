// The search of quadratic ratios by eigenvalues, which takes turns with the LPs as the boxes do.
//
// It goes first where it sees the whole problem, since the LPs would have to branch in as many
// dimensions as there are variables. Elsewhere it gets a small share, and its bound joins theirs.
#pragma once

#include <memory>

#include "driver/journal.hpp"
#include "driver/side_points.hpp"
#include "local/local_solver.hpp"
#include "quadratic/value_search.hpp"

namespace slr {

inline constexpr int kMostQuadraticVariables =
    500;  // an eigenvalue problem cannot be stopped midway

class QuadraticSearch final : PointKeeper {
 public:
  QuadraticSearch(StatedProgram& stated, const Options& options, Monitor& monitor,
                  SidePoints& points, Journal* journal);

  // Catches up with so much other work.
  void take_turn(double other_work);
  // When the others have ended undecided.
  void take_last_turn(double other_work);
  [[nodiscard]] double bound() const { return search_ ? search_->bound() : -kInf; }
  // Whether the best point is proven, and too far from any pole for presolve to have more to say.
  [[nodiscard]] bool is_conclusive() const { return conclusive_; }
  [[nodiscard]] const Stats& stats();

 private:
  [[nodiscard]] double value() const override { return points_.best().value; }
  [[nodiscard]] double cutoff() const override;
  [[nodiscard]] std::vector<double> best() const override { return points_.best_point(); }
  void try_point(std::vector<double> x, bool descends) override;

  [[nodiscard]] bool may_lead() const;
  void set_up();
  void finish();

  StatedProgram& stated_;
  const Options& options_;
  Monitor& monitor_;
  SidePoints& points_;
  Journal* journal_;  // may be null
  Meter meter_;
  std::unique_ptr<ValueSearch> search_;
  std::unique_ptr<LocalSolver> solver_;
  bool leads_;
  bool ended_ = false;
  bool conclusive_ = false;
};

}  // namespace slr
