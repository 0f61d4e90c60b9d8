#include "blocks/hull_bound.hpp"

#include <numeric>

namespace slr {
namespace {

constexpr int kOffersPerRow = 3;
constexpr int kMostOffersPerBlock = 12;
constexpr double kGapWithoutCutoff = 0.01;  // of the bound
constexpr double kOracleShare = 0.2;        // of the distance from the bound to the master's value
constexpr double kFarthest = 1e10;          // that prices are followed, in units

// The median size of the blocks' objectives at a point in their midst.
double typical_value(const Decomposition& blocks) {
  std::vector<double> sizes;
  for (const Block& block : blocks.blocks) {
    double value = 0;
    if (!block.table) {
      std::vector<double> middle;
      for (int j = 0; j < block.shape.variables; ++j) middle.push_back(block.shape.box[j].middle());
      value = ShapeEvaluator(block.shape).value_at(middle);
    } else if (block.table->size() > 0) {
      value = block.table->values[block.table->size() / 2];
    }
    sizes.push_back(std::isfinite(value) ? std::abs(value) : 0);
  }
  const auto median = sizes.begin() + (std::ssize(sizes) - 1) / 2;
  std::ranges::nth_element(sizes, median);
  return *median;
}

}  // namespace

HullBound::HullBound(const Decomposition& blocks, LpContext context)
    : blocks_(blocks),
      lagrangian_(blocks, context.meter),
      master_(blocks, context),
      offers_per_block_(std::min(1 + kOffersPerRow * blocks.row_count() / blocks.block_count(),
                                 kMostOffersPerBlock)) {}

// Says whether any was better than the master's points.
bool HullBound::take_offers(double least_gain) {
  bool taken = false;
  for (int b = 0; b < blocks_.block_count(); ++b) {
    const Offers& offers = lagrangian_.offers(b);
    const std::span<const double> slopes = lagrangian_.slopes(b);
    const double known = master_.least(b, slopes);
    for (std::size_t k = 0; k < offers.values.size(); ++k) {
      const auto x = std::span(offers.points).subspan(k * slopes.size(), slopes.size());
      if (std::inner_product(x.begin(), x.end(), slopes.begin(), offers.values[k]) >=
          known - least_gain) {
        break;
      }
      master_.add(b, x, offers.values[k]);
      taken = true;
    }
  }
  return taken;
}

HullResult HullBound::solve(Box& box, Prices& prices, const HullGoal& goal,
                            const std::function<void(double)>& report) {
  lagrangian_.enter(box, goal.cutoff);
  if (box.empty()) return {kInf};
  prices.values.resize(blocks_.row_count(), 0.0);
  if (prices.unit == 0) {
    const double first = lagrangian_.bound(prices.values, kInf, 0);
    if (!std::isfinite(first)) return {first};
    prices.radius = prices.unit =
        std::max({lagrangian_.size(), typical_value(blocks_), goal.tolerance});
  }
  master_.clear(prices.unit);
  room_ = kInf;

  HullResult result;
  std::vector<double> trial = prices.values;
  double radius = prices.radius;
  double accuracy = kOracleShare * radius;
  const double finest = 0.01 * goal.tolerance;
  for (int round = 0; round < goal.rounds; ++round) {
    const double bound = lagrangian_.bound(trial, std::max(accuracy, finest), offers_per_block_);
    const bool rose = bound > result.bound;
    if (rose) {
      result.bound = bound;
      prices.values = trial;
      if (report) report(std::min(bound, goal.cutoff));
    }
    if (!std::isfinite(result.bound) || bound >= goal.cutoff) return {result.bound};
    if (round > 0 && master_.meets_rows()) {
      const double gap = goal.cutoff < kInf ? goal.cutoff - master_.value()
                                            : kGapWithoutCutoff * std::abs(master_.value());
      result.mixed = master_.value() - result.bound <= std::max(goal.share * gap, 4 * finest);
      if (result.mixed) break;
    }
    const bool taken = take_offers(kCancelled * prices.unit);
    if (rose && (round == 0 || goal.cutoff - bound < 0.5 * room_)) {
      room_ = goal.cutoff - bound;
      lagrangian_.discard(box, goal.cutoff);
    }
    if (round > 0 && !master_.meets_rows() && (rose || !taken)) {
      radius *= taken ? 2 : 4;
      if (!taken) prices.values = trial;
      if (radius > 8 * prices.unit && lagrangian_.proves_infeasible(trial)) return {kInf};
      if (radius > kFarthest * prices.unit) break;
    } else if (!taken && round > 0) {
      // The oracles found nothing new, so their bounds are what falls short.
      result.mixed = accuracy <= finest;
      if (result.mixed) break;
      accuracy *= 0.1;
      continue;
    }
    if (box.empty()) return {goal.cutoff};
    if (!master_.solve(prices.values, radius)) break;
    trial = master_.prices();
    accuracy = std::min(accuracy, kOracleShare * (master_.value() - result.bound));
    if (!master_.meets_rows()) accuracy = std::max(accuracy, 0.01 * radius);
  }
  if (!result.mixed) return result;
  if (trial != prices.values) lagrangian_.bound(prices.values, std::max(accuracy, finest), 0);
  room_ = goal.cutoff - result.bound;
  lagrangian_.discard(box, goal.cutoff);
  if (box.empty()) return {goal.cutoff};
  prices.radius = std::min(std::max(room_, goal.tolerance), 0.1 * prices.unit);
  return result;
}

}  // namespace slr
