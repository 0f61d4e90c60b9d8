#include "presolve/pressure.hpp"

namespace slr {

std::vector<Pressure> find_pressures(const Model& model, bool hopeful) {
  const Region& region = *model.region;
  std::vector<Pressure> pressures(region.atom_arguments.size());
  if (pressures.empty()) return pressures;
  // The sums grow with the atom at a rate of this sign, which is 0 if it may be either.
  const auto push = [&](int atom, double sign) {
    pressures[atom].down |= sign >= 0;
    pressures[atom].up |= sign <= 0;
  };
  std::vector<int> signs;
  for (const Ratio& ratio : model.ratios)
    signs.push_back(sign_of(ratio.numerator.range(region.box)));
  for (const Sum& sum : model.sums) {
    for (const AtomUse& use : sum.atom_uses) {
      if (use.in_numerator != 0) push(use.atom, use.in_numerator);
      if (use.in_denominator == 0 || model.ratios[use.ratio].numerator.pieces.empty()) continue;
      if (signs[use.ratio] != 0 || !hopeful) push(use.atom, -signs[use.ratio] * use.in_denominator);
    }
  }
  for (int atom = static_cast<int>(pressures.size()) - 1; atom >= 0; --atom) {
    const Function& function = *region.problem->atoms[atom].function;
    std::vector<Interval> ranges;
    for (int k = 0; k < std::ssize(region.atom_arguments[atom]); ++k) {
      for (const auto [inner, weight] : region.atom_terms(region.atom_arguments[atom][k])) {
        if (ranges.empty()) ranges = region.argument_ranges(atom, region.box);
        const double rate = function.monotony(k, ranges) * weight;
        if (pressures[atom].down) push(inner, rate);
        if (pressures[atom].up) push(inner, -rate);
      }
    }
  }
  return pressures;
}

}  // namespace slr
