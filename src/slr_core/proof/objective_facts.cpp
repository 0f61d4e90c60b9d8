#include "proof/objective_facts.hpp"

namespace slr {
namespace {

constexpr int kMostUpdatePasses = 4;
constexpr double kWorthMoving = 0.2;  // of the mean error of the ratios' tangents

}  // namespace

ObjectiveFacts::ObjectiveFacts(Deductions& deductions) : deductions_(deductions) {
  const RatioSum& sum = deductions.problem().objective;
  Affine objective;
  if (sum.linear.size > 0) objective.pieces.push_back({1, sum.linear});
  for (int i = 0; i < sum.size(); ++i) {
    if (sum.weights[i] == 0) {
      unweighted_.emplace_back(deductions, i);
    } else {
      objective.add(sum.weights[i], ratios_.emplace_back(deductions, i).value());
    }
  }
  column_ = deductions.add_column("z");
  row_ = deductions.add_definition(column_, std::move(objective));
}

int ObjectiveFacts::sign_denominators() {
  int unsigned_ratio = -1;
  for (const auto* group : {&ratios_, &unweighted_}) {
    for (const RatioFacts& ratio : *group) {
      if (unsigned_ratio < 0 && !sign_denominator(ratio)) unsigned_ratio = ratio.index();
    }
  }
  return deductions_.box().empty() ? -1 : unsigned_ratio;
}

bool ObjectiveFacts::sign_denominator(const RatioFacts& ratio) {
  LinearProgram& lp = deductions_.lp();
  const int d = ratio.denominator();
  for (const double sign : {1.0, -1.0}) {
    if (lp.box().empty() || !lp.box()[d].contains(0)) break;
    lp.minimise(Affine::of({{d, sign}}));
    deductions_.add_up(lp.duals());
    if (!deductions_.refute()) deductions_.narrow(d, 0, 0);
  }
  return !lp.box()[d].contains(0);
}

bool ObjectiveFacts::bound_by_box() {
  for (RatioFacts& ratio : ratios_) {
    if (!deductions_.box().empty() && !ratio.bound_by_box()) return false;
  }
  deductions_.narrow_both_ends(column_, {{row_, 1}});
  return true;
}

double ObjectiveFacts::bound() const {
  const LpBox& box = deductions_.box();
  return box.empty() ? kInf : (deductions_.problem().sense() * box[column_]).lo;
}

void ObjectiveFacts::update() {
  bool narrowed = true;
  for (int pass = 0; pass < kMostUpdatePasses && std::exchange(narrowed, false); ++pass) {
    deductions_.add_up(std::array{Term{row_, -deductions_.problem().sense()}});
    for (const RatioFacts& ratio : ratios_) deductions_.narrow(ratio.value(), kCheapGain);
    for (RatioFacts& ratio : ratios_) narrowed |= ratio.update();
  }
}

bool ObjectiveFacts::cut(double least_error) {
  double total = 0;
  for (const RatioFacts& ratio : ratios_) total += ratio.error().to_cut;
  if (!(total > least_error)) return false;
  for (RatioFacts& ratio : ratios_) {
    if (ratio.error().to_cut * static_cast<double>(ratios_.size()) > kWorthMoving * total)
      ratio.cut();
  }
  return true;
}

}  // namespace slr
