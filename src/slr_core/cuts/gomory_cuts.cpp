#include "cuts/gomory_cuts.hpp"

#include "cuts/mixed_rounding.hpp"

namespace slr {
namespace {

constexpr std::size_t kMostSources = 20;
constexpr double kLeastFraction = 0.05;

}  // namespace

std::vector<Constraint> GomoryCuts::find_cuts(const Situation& situation) {
  std::vector<Term> sources;
  for (const int j : situation.region.integers) {
    const double fraction = std::abs(situation.x[j] - std::round(situation.x[j]));
    if (fraction > kLeastFraction) sources.push_back({j, fraction});
  }
  std::ranges::stable_sort(sources, std::greater{}, &Term::value);
  sources.resize(std::min(sources.size(), kMostSources));

  MixedRounding rounding(situation, lp().meter());
  std::vector<Constraint> cuts;
  for (const Term source : sources) {
    std::vector<Term> multipliers;
    for (const auto [row, multiplier] : lp().basis_row(source.column)) {
      const int own = row - first_row_;
      if (own >= 0 && own < std::ssize(situation.matrix.rows) && std::isfinite(multiplier))
        multipliers.push_back({own, multiplier});
    }
    if (std::optional<Constraint> cut = rounding.derive(multipliers))
      cuts.push_back(std::move(*cut));
  }
  return cuts;
}

}  // namespace slr
