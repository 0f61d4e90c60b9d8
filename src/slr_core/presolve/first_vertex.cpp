#include "presolve/first_vertex.hpp"

#include "model/coordinates.hpp"

namespace slr {
namespace {

constexpr std::size_t kLeastSparseRows = 50;
constexpr double kMostDensity = 0.1;
constexpr double kLeastDemanding = 0.05;  // of the rows

}  // namespace

// Where few rows stand between the resting point and a feasible one, a working set stays small.
bool has_sparse_rows(std::span<const Constraint> rows, Ranges box) {
  if (rows.size() < kLeastSparseRows) return false;
  double room = kMostDensity * static_cast<double>(rows.size() * box.size());
  int demanding = 0;
  for (const auto& [expression, bounds] : rows) {
    double at_rest = expression.constant();
    expression.for_each([&](int j, double value) {
      at_rest += value * box[j].clamp(0);
      --room;
    });
    if (room < 0) return false;
    demanding += bounds.fixed() || !bounds.contains(at_rest) ? 1 : 0;
  }
  return demanding >= kLeastDemanding * static_cast<double>(rows.size());
}

void find_first_vertex(Draft& region, LpContext context) {
  LinearProgram lp(Coordinates(region).lp_columns(), context);
  const int first_row = region.add_rows_to(lp);
  if (!lp.minimise({}).solved()) return;
  region.basis = lp.basis(region.variables, first_row, static_cast<int>(region.rows.size()));
  region.first_point = region.original().postsolve(Coordinates(region).point_of(lp));
}

}  // namespace slr
