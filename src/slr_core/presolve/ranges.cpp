#include "presolve/ranges.hpp"

#include "model/coordinates.hpp"
#include "numeric/propagate.hpp"
#include "presolve/audit.hpp"
#include "presolve/big_m.hpp"
#include "presolve/first_vertex.hpp"
#include "presolve/loose_ends.hpp"
#include "presolve/packing_rows.hpp"
#include "presolve/sizes.hpp"

namespace slr {
namespace {

constexpr std::size_t kFewUnbounded = 10;    // so few get an LP for each end
constexpr std::size_t kManyUnbounded = 200;  // more are not tried one by one
constexpr int kMostConeLps = 8;
constexpr double kWidening = 0.01;  // of a range

// Implied bounds are set a little wide, so that LP points lie on the rows and not on them.
void narrow_loosely(Draft& region, int j, Interval implied) {
  Interval& range = region.box[j];
  const Interval tight = intersect(range, implied);
  if (region.is_integer(j)) {
    range = integers_in(tight);
  } else {
    const double pad = kPadding * (tight.finite() ? tight.width() : std::abs(tight.clamp(0)));
    range = tight.empty() ? tight
                          : intersect(range, {tight.lo == 0 ? 0 : tight.lo - pad,
                                              tight.hi == 0 ? 0 : tight.hi + pad});
  }
  region.empty |= range.empty();
}

void propagate_rows(Draft& region, const Meter& meter) {
  double entries = 0;
  for (const Constraint& row : region.rows) entries += row.expression.pieces.front().row.size;
  const PackingCaps packing = find_packing_caps(region);
  for (int j = 0; const double cap : packing.caps)
    narrow_loosely(region, j++, Interval::at_most(cap));
  bool progress = true;
  for (int pass = 0; pass < 20 && progress && !region.empty; ++pass) {
    progress = false;
    for (std::size_t i = 0; const Constraint& row : region.rows) {
      if (packing.rows[i++] && pass == 0) continue;
      const bool possible =
          propagate(row.expression, row.bounds, region.box, [&](int j, Interval to) {
            const Interval before = region.box[j];
            narrow_loosely(region, j, to);
            progress |= much_narrower(region.box[j], before);
          });
      region.empty |= !possible;
      meter.checkpoint();
    }
    if (entries > 1e4 && region.bounded()) return;
  }
}

// A sparse region has many implied ends that its vertices reach. Set close, they would let LP
// points miss the rows by the engine's tolerance. So they go well beyond, where safe bounds still
// use them.
void widen_implied_ends(Draft& region, std::span<const Interval> stated) {
  for (int j = 0; j < region.variables; ++j) {
    Interval& range = region.box[j];
    const double rest = stated[j].clamp(0);
    if (region.is_integer(j) || range == Interval::at(rest)) continue;
    const Interval wide = hull(range, Interval::at(rest));
    const double margin =
        kWidening * std::max(wide.finite() ? wide.width() : 0, entry(region.typical_sizes, j));
    range = intersect(stated[j],
                      {wide.lo == 0 ? 0 : wide.lo - margin, wide.hi == 0 ? 0 : wide.hi + margin});
  }
}

// Bounds the columns that propagation could not. Until they are all bounded, an LP proves a bound
// only up to its dual residual times M, where M is the largest of them in units of its typical
// size. If the dual residuals sum to less than a half, M is at most twice what the bounds suggest,
// and that closes the proof.
class RangeFinder {
 public:
  RangeFinder(Draft& region, const std::vector<int>& columns, LpContext context)
      : region_(region),
        columns_(columns),
        context_(context),
        lp_(Coordinates(region).lp_columns(), context),
        found_(region.box) {
    region.add_rows_to(lp_);
  }

  void run() {
    for (const int j : columns_) {
      if (found_[j] == Interval{} && !bound_together({j}, 1)) bound_together({j}, -1);
    }
    std::vector<int> rest;
    std::ranges::copy_if(columns_, std::back_inserter(rest),
                         [&](int j) { return !found_[j].finite() && found_[j] != Interval{}; });
    bool done = rest.size() > kFewUnbounded && bound_together(rest, 0);
    if (!done && rest.size() > kFewUnbounded && !region_.empty) {
      leave_out_rays(rest);
      done = rest.empty() || bound_together(rest, 0);
    }
    if (!done && rest.size() <= kManyUnbounded) {
      for (const int j : rest) bound_together({j}, 0);
    }
    if (!region_.empty) accept();
  }

 private:
  [[nodiscard]] double size(int j) const { return lp_.data().typical_size(j); }

  // Sign 0 pushes each column towards its open end.
  [[nodiscard]] Affine signed_sum(const std::vector<int>& columns, double sign) const {
    Affine sum;
    for (const int j : columns)
      sum.add((sign != 0 ? sign : std::isfinite(found_[j].lo) ? -1 : 1) / size(j), j);
    return sum;
  }

  // Removes the columns that rays of the region move. Each LP finds a ray that moves many.
  void leave_out_rays(std::vector<int>& columns) {
    LinearProgram cone(Coordinates(region_).lp_columns(), context_);
    for (const Constraint& row : region_.rows)
      cone.add_row(row.expression.without_constant(), row.bounds, region_.kind_of(row));
    for (int j = 0; j < region_.variables; ++j)
      cone.box().set(j, {found_[j].lo > -kInf ? 0 : -size(j), found_[j].hi < kInf ? 0 : size(j)});
    const auto moves = [&](int j) { return std::abs(cone.value(j)) > kNearZero * size(j); };
    for (int round = 0; round < kMostConeLps; ++round) {
      if (!cone.minimise(signed_sum(columns, 0)).solved() || std::erase_if(columns, moves) == 0)
        return;
      // Those that are known to move no longer limit the others.
      for (int j = 0; j < region_.variables; ++j) {
        if (moves(j))
          cone.box().set(j, {found_[j].lo > -kInf ? 0 : -kInf, found_[j].hi < kInf ? 0 : kInf});
      }
    }
  }

  bool bound_together(const std::vector<int>& columns, double sign) {
    const Affine sum = signed_sum(columns, sign);
    const LpResult result = lp_.minimise(sum);
    region_.empty |= result.status == LpStatus::kInfeasible;
    if (!std::isfinite(result.bound) || dual_residual_ + result.dual_residual > 0.125) return false;
    dual_residual_ += result.dual_residual;
    propagate(sum, Interval::at_least(result.bound), found_,
              [&](int j, Interval to) { found_[j] = intersect(found_[j], to); });
    return true;
  }

  void accept() {
    double largest = 0;
    for (const int j : columns_) {
      for (const double end : {found_[j].lo, found_[j].hi}) {
        if (std::isfinite(end)) largest = std::max(largest, std::abs(end) / size(j));
      }
    }
    for (const int j : columns_) {
      narrow_loosely(region_, j,
                     found_[j] + Interval::around(0, 2 * dual_residual_ * largest * size(j)));
    }
  }

  Draft& region_;
  const std::vector<int>& columns_;
  LpContext context_;
  LinearProgram lp_;
  std::vector<Interval> found_;
  double dual_residual_ = 0;
};

// Says whether that took any LP.
bool find_open_ends(Draft& region, LpContext context) {
  std::vector<int> unbounded;
  for (int j = 0; j < region.variables; ++j) {
    if (!region.box[j].finite()) unbounded.push_back(j);
  }
  if (!unbounded.empty() && !region.sparse)
    region.typical_sizes = estimate_sizes(region, unbounded);
  if (region.sparse && !region.basis) find_first_vertex(region, context);
  if (unbounded.empty() || region.rows.empty()) return false;
  RangeFinder(region, unbounded, context).run();
  return true;
}

}  // namespace

void find_ranges(Draft& region, LpContext context) {
  const auto restore = [&](const std::vector<Narrowing>& ranges) {
    for (const auto& [j, range] : ranges) {
      region.box[j] = intersect(region.box[j], range);
      region.empty |= region.box[j].empty();
    }
  };
  restore(std::exchange(region.dropped, {}));
  region.sparse =
      region.wants(Technique::kWholeLp, has_sparse_rows(region.rows, region.variable_box()));
  const std::vector<Interval> stated = region.sparse ? region.box : std::vector<Interval>{};
  if (!region.empty) propagate_rows(region, context.meter);
  audit_region(region, "propagation in presolve");
  if (region.empty) return;
  if (region.sparse) {
    region.count(Technique::kWholeLp);
    region.typical_sizes = balanced_sizes(region.rows, region.variable_box());
    widen_implied_ends(region, stated);
  }
  // An LP's bound suffers from a loose end even where its point is nowhere near it.
  const LooseEnds ends(region);
  const std::vector<Narrowing> loose = ends.open(region, kLoose, {});
  const bool searched = find_open_ends(region, context);
  restore(loose);
  if (!region.empty && searched) propagate_rows(region, context.meter);
  audit_region(region, "the LPs for open ranges");
  if (!region.empty && tighten_big_m(region)) propagate_rows(region, context.meter);
  audit_region(region, name_of(Technique::kBigM));
  if (!region.empty && region.sparse) widen_implied_ends(region, stated);
  if (region.empty || region.kept_bounds.all) return;
  region.dropped = ends.open(region, kFar, region.kept_bounds.variables);
}

}  // namespace slr
