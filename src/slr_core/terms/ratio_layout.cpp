#include "terms/ratio_layout.hpp"

#include "terms/convex_ratios.hpp"
#include "terms/lifted_ratios.hpp"
#include "terms/pooled_ratios.hpp"

namespace slr {
namespace {

constexpr int kMostPooledVariables = 8;

}  // namespace

RatioLayout choose_ratio_layout(const Model& model, const std::vector<bool>& taken) {
  const Region& region = *model.region;
  RatioLayout layout;
  for (const Sum& sum : model.sums) {
    std::vector<int> poolable;
    for (const int i : sum.ratios) {
      if (!taken.empty() && taken[i]) continue;
      const Ratio& ratio = model.ratios[i];
      const bool plain = !ratio.may_vanish() && region.columns() == region.variables;
      (ratio.is_convex() ? layout.convex : plain ? poolable : layout.lifted).push_back(i);
    }
    if (region.variables <= kMostPooledVariables && region.bounded() &&
        std::ssize(poolable) >= 4 + 2 * region.variables) {
      layout.pooled.push_back(std::move(poolable));
    } else {
      layout.lifted.insert(layout.lifted.end(), poolable.begin(), poolable.end());
    }
  }
  std::ranges::sort(layout.lifted);
  if (layout.pooled.empty() && std::ranges::count(taken, true) == 0)
    layout.coordinates = choose_coordinates(model);
  if (!layout.lifted.empty()) layout.cheap_ranges = simplex_ranges(model, layout.coordinates);
  return layout;
}

void add_ratio_parts(const Model& model, const RatioLayout& layout, LinearProgram& lp,
                     std::vector<std::unique_ptr<Part>>& parts) {
  parts.push_back(std::make_unique<LiftedRatios>(model, layout.coordinates, layout.cheap_ranges,
                                                 layout.lifted, lp));
  parts.push_back(std::make_unique<ConvexRatios>(model, layout.convex, lp));
  for (const std::vector<int>& ratios : layout.pooled) {
    parts.push_back(std::make_unique<PooledRatios>(model, ratios, lp));
  }
}

}  // namespace slr
