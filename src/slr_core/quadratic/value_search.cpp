#include "quadratic/value_search.hpp"

#include <utility>

namespace slr {
namespace {

constexpr double kStageGap = 0.01;  // the share of the gap that a stage leaves
constexpr double kLastStage = 1e3;  // in tolerances: a gap so small is closed at once
constexpr int kMostWidenings = 30;  // of a gap, by a factor 4
constexpr int kMostIdleDescents = 4;
constexpr std::size_t kMostLinearConstraints = 12;

std::vector<const QuadraticForm*> forms_of(const QuadraticRatios& ratios) {
  std::vector<const QuadraticForm*> forms;
  for (const auto& ratio : ratios.ratios)
    forms.insert(forms.end(), {&ratio.numerator, &ratio.denominator});
  for (const auto* constraints : {&ratios.inequalities, &ratios.equalities}) {
    for (const QuadraticForm& form : *constraints) forms.push_back(&form);
  }
  return forms;
}

double square_of_x(const std::vector<double>& z) { return dot(z, z) - z.back() * z.back(); }

}  // namespace

ValueSearch::ValueSearch(const Program& program, QuadraticRatios ratios, PointKeeper& points,
                         Meter& meter)
    : program_(program),
      ratios_(std::move(ratios)),
      points_(points),
      meter_(meter),
      table_(forms_of(ratios_), ratios_.linear_equalities, meter),
      refuter_(table_, meter),
      columns_(find_orthogonal_columns(ratios_.equalities)) {
  for (const auto& ratio : ratios_.ratios)
    numbered_.push_back({table_.add(ratio.numerator), table_.add(ratio.denominator)});
  for (const QuadraticForm& form : ratios_.equalities) equalities_.push_back(table_.add(form));
  for (const QuadraticForm& form : ratios_.inequalities) inequalities_.push_back(table_.add(form));
  std::erase(equalities_, -1);
  std::erase(inequalities_, -1);
  lasting_forms_ = table_.size();
  refuter_.set_constraints(inequalities_, equalities_, 0);
}

bool ValueSearch::advance() {
  if (!std::exchange(started_, true))
    return prove_signs() && find_first_point() && (restore() || bound_each_ratio());
  if (!cells_.empty()) {
    if (!examine_cell()) return false;
    if (cells_.empty()) proven_ = std::max(proven_, level_);
    return true;
  }
  if (lowered_ || proven_ >= target() || target() == kInf) return false;
  start_stage();
  return true;
}

// Only a sum has stages and cells. Anything else is proven again in a few steps.
std::vector<double> ValueSearch::progress() const {
  if (!is_summed() || proven_ == -kInf) return {};
  std::vector<double> numbers{proven_of_ratios_, proven_, level_, lowered_ ? 1.0 : 0.0};
  numbers.insert(numbers.end(), least_.begin(), least_.end());
  for (const Cell& cell : cells_) {
    for (const Interval range : cell) numbers.insert(numbers.end(), {range.lo, range.hi});
  }
  return numbers;
}

bool ValueSearch::restore() {
  const std::ptrdiff_t ratios = std::ssize(numbered_);
  const std::ptrdiff_t ends = std::ssize(earlier_) - 4 - ratios;
  if (!is_summed() || ends < 0 || ends % (2 * (ratios - 1)) != 0) return false;
  choose_constraints();
  auto next = earlier_.begin();
  for (double* level : {&proven_of_ratios_, &proven_, &level_}) *level = *next++;
  lowered_ = *next++ != 0;
  least_.assign(next, next + ratios);
  for (next += ratios; next != earlier_.end();) {
    for (Interval& range : cells_.emplace_back(ratios - 1)) range = {*next++, *next++};
  }
  return true;
}

bool ValueSearch::prove_signs() {
  for (auto ratio = ratios_.ratios.begin(); Numbered& own : numbered_) {
    if (own.numerator < 0 || own.denominator < 0) return false;
    if ((ratio++)->is_signed || refuter_.refutes({{{{own.denominator, 1}}}})) continue;
    own.sign = -1;
    if (!refuter_.refutes({{{{own.denominator, own.sign}}}})) return false;
  }
  return true;
}

// Asks for a point where the first denominator is not negative, which no multipliers can refute.
bool ValueSearch::find_first_point() {
  const auto lacks_point = [&] { return points_.value() == kInf || target() == kInf; };
  if (lacks_point()) {
    const Numbered& first = numbered_.front();
    refuter_.refutes({{{{ratios_.root < 0 ? first.numerator : first.denominator,
                         ratios_.root < 0 ? 1 : -first.sign}}}});
    follow_witnesses(false);
  }
  while (lacks_point() && descents_ < kMostIdleDescents) follow_witnesses(true);
  return !lacks_point();
}

bool ValueSearch::has_definite_denominators() {
  return std::ranges::all_of(numbered_, [&](const Numbered& own) {
    return refuter_.refutes({{{{own.denominator, own.sign}}}});
  });
}

std::vector<double> ValueSearch::best_in_homogeneous() const {
  std::vector<double> z = points_.best();
  z.push_back(1);
  return z;
}

bool ValueSearch::bound_each_ratio() {
  if (!is_summed()) return true;
  choose_constraints();
  const std::vector<double> z = best_in_homogeneous();
  Interval sum = Interval::at(0);
  for (int i = 0; const auto& [numerator, denominator, is_signed] : ratios_.ratios) {
    const double value = numerator.at(z) / denominator.at(z);
    double fall = 0.25 * (std::abs(value) + table_.norm(numbered_[i].numerator) /
                                                table_.norm(numbered_[i].denominator));
    for (int left = kMostWidenings; !refuter_.refutes({{excess(i, value - fall)}}); --left) {
      if (left == 0) return false;
      fall *= 4;
    }
    sum = sum + least_.emplace_back(value - fall);
    ++i;
  }
  proven_ = proven_of_ratios_ = sum.lo;
  return true;
}

void ValueSearch::choose_constraints() {
  table_.truncate(lasting_forms_);
  std::vector<int> inequalities = inequalities_;
  const auto add = [&](const QuadraticForm& form) {
    if (const int number = table_.add(form); number >= 0) inequalities.push_back(number);
  };
  const std::vector<double> z = best_in_homogeneous();
  const int unit = program_.variables();
  const SparseVector one{{unit, 1}};
  // (a . z) (b . z) <= 0, where the second is not negative.
  const auto add_if_binding = [&](const SparseVector& a, const SparseVector& b) {
    double value = 0;
    double size = 0;
    for (const auto [j, coefficient] : a) {
      value += coefficient * z[j];
      size += std::abs(coefficient) * (std::abs(z[j]) + (j < unit ? kPadding : 0));
    }
    if (-value > 1e-3 * size ||
        inequalities.size() >= inequalities_.size() + kMostLinearConstraints)
      return;
    QuadraticForm form(unit + 1);
    form.add_product(1, a, b);
    add(form);
  };
  for (const SparseVector& row : ratios_.linear_inequalities) add_if_binding(row, one);
  for (int j = 0; j < unit; ++j) {
    for (const double sign : {1.0, -1.0}) {
      const auto [other, end] = sign * program_.bounds[j];
      if (end < kInf)
        add_if_binding(combine(sign, {{j, 1}}, -end, one),
                       other > -kInf ? combine(sign, {{j, 1}}, -other, one) : one);
    }
  }
  if (columns_) {
    SquareMatrix sum(unit + 1);
    for (const auto& [numerator, denominator, is_signed] : ratios_.ratios) {
      const double bottom = denominator.at(z);
      sum.add(1 / bottom, numerator.matrix);
      sum.add(-numerator.at(z) / (bottom * bottom), denominator.matrix);
    }
    std::ranges::for_each(columns_->inequalities_against(sum, meter_), add);
  }
  refuter_.set_constraints(std::move(inequalities), equalities_, lasting_forms_);
}

// A sum is proven in stages, so that a limit finds it with a good bound.
void ValueSearch::start_stage() {
  choose_constraints();
  const double tolerance = ratios_.level_for(points_.value()) - target();
  const double left = is_summed() ? kStageGap * (target() - proven_) : 0;
  level_ = target() - (left > kLastStage * tolerance ? left : 0);
  Cell& root = cells_.emplace_back();
  for (std::size_t i = 0; i + 1 < least_.size(); ++i)
    root.push_back({least_[i], std::max((Interval::at(level_) - proven_of_ratios_ + least_[i]).hi,
                                        least_[i])});
}

Combination ValueSearch::excess(int ratio, double value) const {
  const auto [numerator, denominator, sign] = numbered_[ratio];
  return {{numerator, sign}, {denominator, -sign * value}};
}

bool ValueSearch::refutes(const Cell& cell, double level) {
  std::vector<System> corners;
  const bool point = std::ranges::all_of(cell, &Interval::fixed);
  for (unsigned corner = 0; corner < (point ? 1 : 1U << cell.size()); ++corner) {
    System& system = corners.emplace_back();
    Interval rest = Interval::at(level);
    for (unsigned i = 0; i < numbered_.size(); ++i) {
      const double value = i >= cell.size()          ? rest.hi
                           : (corner >> i & 1U) != 0 ? cell[i].hi
                                                     : cell[i].lo;
      system.push_back(excess(static_cast<int>(i), value));
      if (i < cell.size()) rest = rest - value;
    }
  }
  return refuter_.refutes(corners);
}

bool ValueSearch::examine_cell() {
  level_ = std::min(level_, target());
  const Cell cell = cells_.back();
  Interval least = Interval::at(least_.empty() ? -kInf : least_.back());
  Cell centre;
  for (const Interval range : cell) {
    least = least + range.lo;
    centre.push_back(Interval::at(range.middle()));
  }
  if (least.lo > level_ || refutes(cell, level_)) {
    cells_.pop_back();
    return true;
  }
  const auto widest = std::ranges::max_element(cell, {}, &Interval::width);
  const bool wide =
      widest != cell.end() && widest->width() > kNearZero * (level_ - proven_of_ratios_);
  if (wide && refutes(centre, level_)) {
    const auto i = widest - cell.begin();
    cells_.back()[i].lo = centre[i].lo;
    cells_.push_back(cell);
    cells_.back()[i].hi = centre[i].lo;
    return true;
  }
  if (follow_witnesses(false) || (descents_ < kMostIdleDescents && follow_witnesses(true))) {
    if (columns_ || cell.empty()) choose_constraints();
    return true;
  }
  return lower_level(centre);
}

// The relaxation's solution is a sum of squares z z'. Its mean x is the point, unless the signs
// cancel in that, as they do without linear terms. Then the point lies along the longest z.
bool ValueSearch::follow_witnesses(bool descends) {
  const double before = points_.cutoff();
  const std::vector<std::vector<double>> witnesses = refuter_.witnesses();
  const int unit = program_.variables();
  std::vector<double> mean(unit + 1, 0.0);
  std::vector<double> sample(unit + 1, 0.0);
  double spread = 0;
  for (const std::vector<double>& z : witnesses) {
    const double draw = static_cast<double>(random_()) * 0x1p-31 - 1;
    for (int j = 0; j <= unit; ++j) {
      mean[j] += z[j] * z[unit];
      sample[j] += draw * z[j];
    }
    spread += square_of_x(z);
  }
  const double weight = mean[unit];
  if (!witnesses.empty()) {
    const bool centred = !(descends && descents_ > 0) && square_of_x(mean) > 0.5 * weight * spread;
    std::vector<double> x = centred ? mean
                            : descends && descents_ > 0
                                ? sample
                                : std::ranges::max(witnesses, {}, square_of_x);
    const double length = weight > kNoise * spread ? std::sqrt(spread / weight) : 1;
    const double factor =
        centred ? 1 / weight : std::copysign(length / std::sqrt(square_of_x(x)), x[unit]);
    x.pop_back();
    for (double& entry : x) entry *= factor;
    points_.try_point(std::move(x), descends);
  }
  const bool better = points_.cutoff() < before && target() < level_;
  descents_ += descends && !better ? 1 : 0;
  return better;
}

// Returns to about the highest level at which the centre is refuted, less a quarter of its gap.
bool ValueSearch::lower_level(const Cell& centre) {
  lowered_ = true;
  const double value = ratios_.level_for(points_.value());
  Interval gap{value - level_, 4 * (value - level_) + kNoise * std::abs(value)};
  for (int left = kMostWidenings; !refutes(centre, value - gap.hi); gap = {gap.hi, 4 * gap.hi}) {
    if (--left == 0 || value - gap.hi < proven_) return false;
  }
  for (int step = 0; step < 5; ++step) {
    const double middle = gap.middle();
    (refutes(centre, value - middle) ? gap.hi : gap.lo) = middle;
  }
  level_ = value - (centre.empty() ? 1 : 1.25) * gap.hi;
  return level_ > proven_;
}

}  // namespace slr
