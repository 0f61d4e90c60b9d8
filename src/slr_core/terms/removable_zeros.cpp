#include "terms/removable_zeros.hpp"

#include <map>
#include <set>

namespace slr {

namespace {

constexpr int kPieces = 16;
constexpr double kShrink = 0.4;

}  // namespace

RemovableZeros::RemovableZeros(const Model& model, std::span<const std::unique_ptr<Part>> parts,
                               LinearProgram& lp)
    : region_(*model.region), lp_(lp) {
  if (region_.atom_arguments.empty()) return;
  for (const Ratio& ratio : model.ratios) {
    for (std::size_t k = 0; k < parts.size() && ratio.may_vanish(); ++k) {
      const int column = parts[k]->column_of(ratio);
      if (column >= 0) consider({&ratio.numerator, &ratio.denominator, column});
    }
  }
  for (int atom = 0; atom < std::ssize(region_.atom_arguments); ++atom) {
    const std::vector<Affine>& arguments = region_.atom_arguments[atom];
    if (region_.problem->atoms[atom].function->traits().denominator == 1 &&
        arguments[1].range(region_.box).contains(0)) {
      consider({arguments.data(), &arguments[1], region_.variables + atom});
    }
  }
}

void RemovableZeros::consider(Item item) {
  std::set<int, std::greater<>> columns;
  const auto note = [&](int j, double) { columns.insert(j); };
  item.top->for_each(note);
  item.bottom->for_each(note);
  for (const int j : columns) {
    if (j < region_.variables) {
      if (std::exchange(item.variable, j) >= 0) return;
      continue;
    }
    item.atoms.insert(item.atoms.begin(), j - region_.variables);
    for (const Affine& argument : region_.atom_arguments[j - region_.variables])
      argument.for_each(note);
  }
  if (item.variable < 0 || item.atoms.empty()) return;

  const Interval range = region_.box[item.variable];
  const double offset = entry(region_.origin, item.variable);
  for (const double zero : {range.lo, range.hi, -offset, 1 - offset}) {
    if (!std::isfinite(zero) || !range.contains(zero)) continue;
    const auto [top, bottom] = jets(item, Interval::at(zero));
    const auto vanishes = [](Interval at, const Jet& jet) {
      return at.contains(0) &&
             at.width() <=
                 kCancelled * std::max({1.0, jet.first.magnitude(), jet.second.magnitude()}) &&
             at.finite();
    };
    if (!vanishes(top.value, top) || !vanishes(bottom.value, bottom)) continue;
    item.zero = zero;
    item.twice = vanishes(top.first, top) && vanishes(bottom.first, bottom);
    items_.push_back(std::move(item));
    return;
  }
}

std::pair<Jet, Jet> RemovableZeros::jets(const Item& item, Interval range) const {
  const Interval zero = Interval::at(0);
  std::map<int, Jet> known{{item.variable, {range, Interval::at(1), zero}}};
  const auto jet_of = [&](const Affine& form) {
    Jet sum{form.constant_range(), zero, zero};
    form.for_each([&](int j, double value) {
      const Interval coefficient = Interval::around(value, kCoefficientError * std::abs(value));
      sum = sum + Jet{coefficient, zero, zero} * known[j];
    });
    return sum;
  };
  std::vector<Jet> arguments;
  for (const int atom : item.atoms) {
    arguments.clear();
    for (const Affine& argument : region_.atom_arguments[atom])
      arguments.push_back(jet_of(argument));
    known[region_.variables + atom] = region_.problem->atoms[atom].function->jet(arguments);
  }
  return {jet_of(*item.top), jet_of(*item.bottom)};
}

void RemovableZeros::propagate() {
  for (const Item& item : items_) {
    // In pieces that grow with the distance, since intervals overstate in proportion to their
    // width.
    const Interval whole = hull(lp_.box()[item.variable], Interval::at(item.zero));
    Interval values{kInf, -kInf};
    Interval divisors{kInf, -kInf};
    for (const double end : {whole.lo, whole.hi}) {
      double reach = std::isfinite(end) ? end - item.zero : std::copysign(kFar, end);
      double from = end;
      for (int piece = 0; piece < kPieces && end != item.zero; ++piece) {
        const double to = item.zero + (piece + 1 < kPieces ? reach *= kShrink : 0);
        const auto [top, bottom] = jets(item, hull(Interval::at(from), Interval::at(to)));
        const Interval divisor = item.twice ? bottom.second : bottom.first;
        divisors = hull(divisors, divisor);
        values = hull(values, divisor.magnitude() == 0
                                  ? Interval{}
                                  : (item.twice ? top.second : top.first) / divisor);
        from = to;
      }
    }
    if (!values.empty() && sign_of(divisors) != 0)
      lp_.box().narrow(item.column, without_vast_ends(values));
  }
}

std::vector<int> RemovableZeros::branching_columns() const {
  std::vector<int> columns;
  for (const Item& item : items_) columns.push_back(item.variable);
  return columns;
}

}  // namespace slr
