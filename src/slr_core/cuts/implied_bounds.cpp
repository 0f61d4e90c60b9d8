#include "cuts/implied_bounds.hpp"

#include "numeric/cut_builder.hpp"
#include "numeric/propagate.hpp"

namespace slr {
namespace {

constexpr double kLeastWork = 1e6;  // that probing may take; or as much as everything before it
constexpr std::size_t kMostSteps = 100;  // columns that one case propagates from
constexpr std::size_t kMostImplications = 100'000;

}  // namespace

void ImpliedBounds::propagate() {
  for (const auto& [column, range] : certain_) lp().box().narrow(column, range);
}

bool ImpliedBounds::spread(int column, const Situation& situation, Box& box) {
  std::vector<int> queue{column};
  const auto narrow = [&](int j, Interval range) {
    const Interval after = intersect(box[j], situation.is_integer(j) ? integers_in(range) : range);
    if (!after.empty() && !much_narrower(after, box[j])) return;
    box.set(j, after);
    queue.push_back(j);
  };
  for (std::size_t k = 0; k < std::min(queue.size(), kMostSteps); ++k) {
    for (const Term entry : situation.matrix.by_column[queue[k]]) {
      const SparseRows::Row& row = situation.matrix.rows[entry.column];
      lp().meter().charge(20 + 6.0 * static_cast<double>(row.expression.terms.size()));
      if (!slr::propagate(row.expression, row.bounds, box.ranges(), narrow) || box.empty())
        return false;
    }
  }
  return true;
}

void ImpliedBounds::probe(int binary, const Situation& situation, Box& box) {
  const Interval values = situation.region.box[binary];
  std::vector<Narrowing> first_case;
  for (const double value : {values.lo, values.hi}) {
    box.restore({});
    box.set(binary, Interval::at(value));
    if (!spread(binary, situation, box)) {
      certain_.push_back({binary, Interval::at(values.lo + values.hi - value)});
      return;
    }
    for (const auto& [column, range] : first_case) {
      const Interval either = hull(range, box[column]);
      if (much_narrower(either, situation.region.box[column])) certain_.push_back({column, either});
    }
    first_case = box.changes();
    for (const auto& [column, range] : first_case) {
      if (column != binary) implications_.push_back({binary, value, column, range});
    }
  }
}

void ImpliedBounds::probe_all(const Situation& situation) {
  std::vector<int> binaries = situation.region.integers;
  std::erase_if(binaries, [&](int j) { return !situation.is_binary(j); });
  std::ranges::stable_sort(binaries, std::greater{}, [&](int j) {
    return std::abs(situation.x[j] - std::round(situation.x[j]));
  });
  Meter& meter = lp().meter();
  const double end = meter.work() + std::max(kLeastWork, meter.work());
  Box box(situation.region.box);
  for (const int binary : binaries) {
    if (meter.work() > end || implications_.size() > kMostImplications) break;
    meter.checkpoint();
    probe(binary, situation, box);
  }
}

std::vector<Constraint> ImpliedBounds::find_cuts(const Situation& situation) {
  if (!std::exchange(probed_, true)) probe_all(situation);
  const std::vector<Interval>& box = situation.region.box;
  std::vector<Constraint> cuts;
  CutBuilder builder;
  for (const auto& [binary, value, column, range] : implications_) {
    const double away = value == box[binary].lo ? 1 : -1;
    for (const double sign : {1.0, -1.0}) {
      // sign * column <= implied + (usual - implied) * the binary's distance from its value
      const double implied = (sign * range).hi;
      const double step = (Interval::at((sign * box[column]).hi) - implied).hi;
      const double allowed = implied + step * away * (situation.x[binary] - value);
      if (!(step > 0 && sign * situation.x[column] > allowed + kDistinct * step)) continue;
      builder.add(-sign, column);
      builder.add(step * away, binary);
      builder.add(-step * Interval::at(away * value) + implied);
      cuts.push_back(builder.at_least_zero(box));
    }
  }
  lp().meter().charge(20.0 * static_cast<double>(implications_.size()));
  return cuts;
}

}  // namespace slr
