#include "proof/enclosure.hpp"

#include "numeric/propagate.hpp"

namespace slr {
namespace {

constexpr int kMostPasses = 30;  // each takes up to 16 digits off a far bound
// Of a range's width: what a bound must gain to be written, and by how much it is set wide, so that
// the points of LPs lie on the rows.
constexpr double kWorthwhile = 0.4;
constexpr double kWideMargin = 0.05;
constexpr double kFarSide = 1e4;  // times the variable's likely size

class Encloser {
 public:
  explicit Encloser(Deductions& deductions)
      : deductions_(deductions), lp_(deductions.lp()), n_(deductions.problem().variables) {}

  Enclosure run() {
    round_integer_bounds();
    narrow_by(single_rows());
    if (lp_.box().empty()) return {};
    std::vector<SparseVector> sums = outward_sums();
    if (lp_.box().empty()) return {};
    if (const int variable = close_open_sides(sums); variable >= 0) return {variable, conflict_};
    narrow_by(std::move(sums));
    narrow_by(single_rows());
    if (!lp_.box().empty()) widen();
    return {};
  }

 private:
  // A split between the bound and the nearest integer has one empty case.
  void round_integer_bounds() {
    for (int j = 0; j < n_; ++j) {
      if (!deductions_.is_integer(j)) continue;
      const Interval range = lp_.box()[j];
      for (const double end : {range.lo, range.hi}) {
        if (end == std::floor(end)) continue;
        deductions_.write("split", deductions_.name(j), "<=", std::floor(end));
        deductions_.write("else\nend");
      }
      lp_.box().narrow(j, integers_in(range));
    }
  }

  [[nodiscard]] std::vector<SparseVector> single_rows() const {
    std::vector<SparseVector> sums;
    for (int row = 1; row < std::ssize(lp_.data().rows); ++row) {
      sums.push_back({{row, -1}});
      if (lp_.data().rows[row].bounds.fixed()) sums.push_back({{row, 1}});
    }
    return sums;
  }

  // Back and forth, so that bounds travel along a chain of rows in either order.
  void narrow_by(std::vector<SparseVector> sums) {
    bool progress = true;
    for (int pass = 0; pass < kMostPasses && std::exchange(progress, false); ++pass) {
      for (const SparseVector& multipliers : sums) {
        deductions_.add_up(multipliers);
        if (lp_.box().empty() || deductions_.refute()) return;
        for (const int j : deductions_.summed_columns())
          progress |= deductions_.narrow(j, deductions_.is_integer(j) ? 0.1 : kWorthwhile);
      }
      std::ranges::reverse(sums);
    }
  }

  // Last of all, since along a chain of rows the margins would compound.
  void widen() {
    const Problem& problem = deductions_.problem();
    for (int j = 0; j < n_; ++j) {
      const Interval range = lp_.box()[j];
      const auto spare = [&](double end) {
        return kWideMargin * std::min(range.width(), std::abs(end));
      };
      const Interval wider = intersect({range.lo - spare(range.lo), range.hi + spare(range.hi)},
                                       {problem.lower[j], problem.upper[j]});
      if (wider.finite() && !deductions_.is_integer(j)) lp_.box().set(j, wider);
    }
  }

  // One LP pushes all the variables that have one far side. A free one takes two of its own.
  [[nodiscard]] std::vector<Affine> outward_objectives() const {
    std::vector<Affine> objectives(1);
    for (int j = 0; j < n_; ++j) {
      const double size = lp_.data().typical_size(j);
      const bool far_below = lp_.box()[j].lo < -kFarSide * size;
      const bool far_above = lp_.box()[j].hi > kFarSide * size;
      if (far_below && far_above) {
        for (const double sign : {1.0, -1.0}) objectives.push_back(Affine::of({{j, sign / size}}));
      } else if (far_below || far_above) {
        objectives.front().add((far_below ? 1 : -1) / size, j);
      }
    }
    if (objectives.front().terms.empty()) objectives.erase(objectives.begin());
    return objectives;
  }

  std::vector<SparseVector> outward_sums() {
    std::vector<SparseVector> sums;
    std::vector<Interval> sides;
    for (const LpRow& row : lp_.data().rows) sides.push_back(row.bounds);
    for (const Affine& objective : outward_objectives()) {
      LpResult result = lp_.minimise(objective);
      if (result.status == LpStatus::kInfeasible && conflict_.empty()) {
        deductions_.add_up(lp_.duals());
        if (deductions_.refute()) return {};
        for (const auto [row, multiplier] : lp_.duals()) {
          if (row > 0) conflict_.push_back({row - 1, multiplier});
        }
        admit_resting_point();
        result = lp_.minimise(objective);
      }
      if (result.solved()) sums.push_back(lp_.duals());
      if (result.status == LpStatus::kUnbounded && note_ray()) break;
    }
    for (int row = 0; const Interval range : sides) lp_.rewrite_row(row++, {}, range);
    return sums;
  }

  // Multipliers that bound a variable do so whatever the rows' sides are. So where those conflict,
  // they are moved until an LP has a point.
  void admit_resting_point() {
    SparseVector rest;
    for (int j = 0; j < n_; ++j) rest.push_back({j, lp_.box()[j].clamp(0)});
    for (int index = 0; const LpRow& row : lp_.data().rows)
      lp_.rewrite_row(index++, {}, hull(row.bounds, Interval::at(row.expression.value(rest))));
  }

  // Whether the LP's ray leaves by an open side.
  bool note_ray() {
    double fastest = 0;
    for (const auto [j, rate] : lp_.point()) {
      const bool open = std::isinf(rate > 0 ? lp_.box()[j].hi : lp_.box()[j].lo);
      if (open && std::abs(rate) > fastest) {
        fastest = std::abs(rate);
        runaway_ = j;
      }
    }
    return runaway_ >= 0;
  }

  // Writes the step `box`. Returns a variable with a side that the sums leave open, or -1.
  int close_open_sides(const std::vector<SparseVector>& sums) {
    std::vector<Interval> covered(lp_.box().ranges().begin(), lp_.box().ranges().begin() + n_);
    if (std::ranges::all_of(covered, &Interval::finite)) return -1;
    double size = 0;
    for (const SparseVector& multipliers : sums) {
      deductions_.add_up(multipliers);
      for (const int j : deductions_.summed_columns()) {
        const double reach = deductions_.reach(j);
        double& end = reach > 0 ? covered[j].hi : covered[j].lo;
        if (reach == 0 || !std::isfinite(reach) || std::isfinite(end)) continue;
        end = reach;
        size = std::max(size, std::abs(reach));
      }
    }
    const auto open = std::ranges::find_if_not(covered, &Interval::finite);
    if (open != covered.end())
      return runaway_ >= 0 ? runaway_ : static_cast<int>(open - covered.begin());

    deductions_.write("box", size);
    for (const SparseVector& multipliers : sums) {
      deductions_.add_up(multipliers);
      deductions_.write_sum();
    }
    for (int j = 0; j < n_; ++j) {
      const Interval range = lp_.box()[j];
      lp_.box().set(j, {range.lo > -kInf ? range.lo : -size, range.hi < kInf ? range.hi : size});
    }
    return -1;
  }

  Deductions& deductions_;
  LinearProgram& lp_;
  int n_;
  int runaway_ = -1;
  SparseVector conflict_;
};

}  // namespace

Enclosure enclose(Deductions& deductions) { return Encloser(deductions).run(); }

}  // namespace slr
