#include "primal/escape.hpp"

namespace slr {
namespace {

constexpr int kMostRatios = 30;           // that get paths of their own
constexpr int kSteps = 22;                // of a factor 4 each
constexpr int kLeastSteps = 8;            // that must be feasible before a path says anything
constexpr std::size_t kTrustedSteps = 8;  // towards a zero

double snapped(double value, double size) {
  return std::abs(value) <= kCancelled * size ? 0 : value;
}

double slope_along(const Affine& expression, const Point& direction) {
  return snapped(expression.slope(direction), expression.size(direction) - expression.size({}));
}

// Scales a ray so that its integer variables are whole, if a small factor does that.
bool make_whole(Point& ray, const Problem& problem) {
  double least = kInf;
  for (const auto [j, value] : ray) {
    if (problem.is_integer(j)) least = std::min(least, std::abs(value));
  }
  if (least == kInf) return true;
  for (int multiple = 1; multiple <= 1000; ++multiple) {
    Point scaled = combine(multiple / least, ray, 0, {});
    bool whole = true;
    for (auto& [j, value] : scaled) {
      if (!problem.is_integer(j)) continue;
      whole &= snapped(value - std::round(value), std::abs(value)) == 0;
      value = std::round(value);
    }
    if (!whole) continue;
    ray = std::move(scaled);
    return true;
  }
  return false;
}

// The rate at which a sum grows along the path: the factor of s, or of 1 / (1 - s).
double growth(const Model& model, const Sum& sum, const Path& path) {
  const bool ray = path.end == kInf;
  const Point last = combine(1, path.start, 1, path.direction);
  const auto leading = [&](const Affine& form) {
    return ray ? slope_along(form, path.direction)
               : snapped(form.value(last), form.size(last) + form.size(path.start));
  };
  AccurateSum total;
  if (ray) total.add(leading(sum.linear));
  for (const int i : sum.ratios) {
    const Ratio& ratio = model.ratios[i];
    if (leading(ratio.denominator) != 0) continue;
    total.add(leading(ratio.numerator) / ratio.denominator.value(path.start));
  }
  return snapped(total.value(), total.size());
}

// The limit of the values, if they fall towards it, and otherwise infinity.
double falling_limit(std::span<const double> values, double end, double size) {
  // Close to a zero, each step multiplies the rounding in the ratios by 4.
  const std::size_t count = end == kInf ? values.size() : std::min(values.size(), kTrustedSteps);
  const auto noise = [&](std::size_t step) {
    return 16 * kUlp * (size + std::abs(values.front())) * (end == kInf ? 1 : std::pow(4.0, step));
  };
  // The fall may come after a rise: what counts is that the end is below all that comes early.
  const std::size_t early = kLeastSteps / 2;
  const double last = values[count - 1];
  bool falls = last < std::ranges::min(values.first(early)) - noise(count - 1);
  for (std::size_t k = early + 1; k < count; ++k) falls &= values[k] <= values[k - 1] + noise(k);
  return falls ? last - std::max(values[count - 2] - last, 0.0) / 3 : kInf;
}

}  // namespace

std::vector<double> walk(const Path& path, Incumbent& incumbent) {
  std::vector<Solution> points;
  for (int k = 0; k <= kSteps; ++k) {
    const double factor = std::ldexp(1.0, 2 * k);
    const double step = path.end == kInf ? factor - 1 : 1 - 1 / factor;
    Solution point = incumbent.assess(combine(1, path.start, step, path.direction));
    if (!point.found()) break;
    points.push_back(std::move(point));
  }
  std::vector<double> values;
  for (const Solution& point : points) values.push_back(point.value);
  if (values.empty()) return values;
  const double least = std::ranges::min(values);
  const double enough = least + 0.02 * incumbent.tolerance();
  incumbent.adopt(
      *std::ranges::find_if(points, [&](const Solution& s) { return s.value <= enough; }));
  return values;
}

EscapeSearch::EscapeSearch(const Model& model, Incumbent& incumbent, LpContext context)
    : model_(model), incumbent_(incumbent), function_(model), lp_(*model.region, context) {}

Limits EscapeSearch::run() {
  start_ = incumbent_.best().x;
  back_away_from_zeros();
  limits_ = {};
  const std::vector<double> forms = function_.forms_at(start_);
  std::vector<double> gradient(forms.size());
  gradient_ = {};
  for (int sum = 0; sum < model_.sum_count(); ++sum) {
    if (!model_.is_constraint(sum) && function_.value(sum, forms, gradient) < kInf) {
      gradient_.add(1, function_.in_variables(gradient));
    }
  }
  if (!model_.region->bounded()) try_rays();
  try_zeros();
  return limits_;
}

// A path that starts next to its end is too short to say anything.
void EscapeSearch::back_away_from_zeros() {
  for (const Ratio& ratio : model_.ratios) {
    if (!ratio.may_vanish() || ratio.denominator.value(start_) > 100 * ratio.near_zero) continue;
    lp_.start_from(start_, 1);
    const std::optional<Point> step = lp_.minimise(ratio.denominator.times(-1));
    if (!step) continue;
    Point farther = combine(1, start_, 0.1, *step);
    if (incumbent_.assess(farther).found()) start_ = std::move(farther);
  }
}

void EscapeSearch::hold_other_forms(int ratio) {
  lp_.require_change(model_.sums[0].linear, Interval::at_most(0));
  for (int i = 0; i < model_.ratio_count(); ++i) {
    if (i == ratio) continue;
    lp_.require_change(model_.ratios[i].numerator, Interval::at_most(0));
    lp_.require_change(model_.ratios[i].denominator, Interval::at(0));
  }
}

void EscapeSearch::try_rays() {
  lp_.start_with_rays();
  try_path(gradient_, kInf);
  try_path(model_.sums[0].linear, kInf);
  for (const Ratio& ratio : model_.ratios) lp_.require_change(ratio.denominator, Interval::at(0));
  try_path(gradient_, kInf);
  for (int i = 0; i < std::min(model_.ratio_count(), kMostRatios); ++i) {
    const Ratio& ratio = model_.ratios[i];
    lp_.start_with_rays();
    lp_.require_change(ratio.denominator, Interval::at(0));
    try_path(ratio.numerator, kInf);
    if (ratio.denominator_range.hi < kInf) continue;
    lp_.start_with_rays();
    try_path(ratio.denominator.times(-1), kInf);
    hold_other_forms(i);
    try_path(ratio.denominator.times(-1), kInf);
    try_path(gradient_, kInf);
  }
}

void EscapeSearch::try_zeros() {
  int tried = 0;
  for (int i = 0; i < model_.ratio_count() && tried < kMostRatios; ++i) {
    const Ratio& ratio = model_.ratios[i];
    // A ratio that only grows there cannot be what draws the objective to a zero.
    if (!ratio.may_vanish() || ratio.is_convex() ||
        ratio.numerator.range(model_.region->box).lo > 0)
      continue;
    ++tried;
    lp_.start_from(start_, model_.region->bounded() ? 1 : 16);
    lp_.require_change(ratio.denominator, Interval::at(-ratio.denominator.value(start_)));
    try_path(ratio.numerator, 1);
    try_path(gradient_, 1);
    hold_other_forms(i);
    try_path(gradient_, 1);
  }
  // A logarithm is unbounded towards the edge of its domain.
  const Region& region = *model_.region;
  for (std::size_t atom = 0; atom < region.atom_arguments.size(); ++atom) {
    if (region.problem->atoms[atom].kind != AtomKind::kLog || ++tried > kMostRatios) continue;
    const Affine& argument = region.atom_arguments[atom].front();
    lp_.start_from(start_, 1);
    lp_.require_change(argument, Interval::at(-argument.value(start_)));
    try_path(gradient_, 1);
  }
}

void EscapeSearch::try_path(const Affine& objective, double end) {
  if (limits_.unbounded) return;
  std::optional<Point> direction = lp_.minimise(objective);
  if (!direction || direction->empty()) return;
  const bool walkable = end < kInf || make_whole(*direction, *model_.region->problem);
  const Path path{start_, std::move(*direction), end};
  if (!walkable) {
    // The data are rational, so some huge multiple of the ray is whole.
    limits_.unbounded = model_.region->problem->atoms.empty() && falls_without_end(path, {});
    return;
  }

  Incumbent walker = incumbent_;
  const std::vector<double> values = walk(path, walker);
  if (std::ssize(values) >= kLeastSteps && falls_without_end(path, values)) {
    limits_.unbounded = true;
    return;
  }
  incumbent_.adopt(walker.best());
  if (std::ssize(values) < kLeastSteps) return;
  limits_.least = std::min(limits_.least, falling_limit(values, end, walker.best().size));
}

bool EscapeSearch::falls_without_end(const Path& path, const std::vector<double>& values) const {
  const Region& region = *model_.region;
  const bool complete = std::ssize(values) > kSteps;
  if (!region.problem->atoms.empty()) {
    // There is no formula, so ask that over the last steps the objective falls no slower.
    bool falls = complete;
    for (std::size_t k = values.size() - kLeastSteps + 2; k < values.size(); ++k) {
      const double fall = values[k - 2] - values[k - 1];
      falls &= fall > kDistinct * std::abs(values[k]) && values[k - 1] - values[k] >= 0.99 * fall;
    }
    return falls || (values.back() < -1e100 && std::ranges::is_sorted(values, std::greater{}));
  }
  const auto recedes = [&](const Constraint& row) {
    return row.bounds.contains(slope_along(row.expression, path.direction));
  };
  if (path.end == kInf && !std::ranges::all_of(region.rows, recedes)) return false;
  double largest = -kInf;
  for (int sum = 1; sum < model_.sum_count(); ++sum) {
    const double rate = growth(model_, model_.sums[sum], path);
    if (model_.is_constraint(sum) && (rate > 0 || !complete)) return false;
    if (!model_.is_constraint(sum)) largest = std::max(largest, rate);
  }
  return growth(model_, model_.sums[0], path) + (largest > -kInf ? largest : 0) < 0;
}

}  // namespace slr
