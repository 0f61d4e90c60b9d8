#include "terms/atom_rows.hpp"

namespace slr {
namespace {

constexpr int kFewSquares = 4;
constexpr int kMostForFacets = 8;  // arguments
constexpr double kStepFromAnchor = 0.3;
constexpr double kMostExcess = 1e6;  // as a multiple of the LP's value; more counts as no more
constexpr double kNarrower = 0.99;
constexpr int kMostRetreats = 60;

Fault curvature_fault(const Atom& atom) {
  Fault fault(Fault::Kind::kCurvature);
  fault.atom = atom.name;
  return fault;
}

bool is_sparse(std::span<const Affine> arguments) {
  std::ptrdiff_t entries = 0;
  for (const Affine& argument : arguments) argument.for_each([&](int, double) { ++entries; });
  return entries <= 2 * std::ssize(arguments);
}

// Whether it is pushed to a side where it is not convex.
bool needs_branching(Pressure pressure, int curvature) {
  return (pressure.down && curvature <= 0) || (pressure.up && curvature >= 0);
}

}  // namespace

AtomRows::AtomRows(const Model& model, bool thorough, LinearProgram& lp)
    : model_(model), region_(*model.region), lp_(lp), table_(region_, lp) {
  const std::vector<Pressure> possible = find_pressures(model, false);
  const std::vector<Pressure> likely = find_pressures(model, !thorough);
  const bool bounded = region_.bounded();
  for (int atom = 0; atom < std::ssize(region_.atom_arguments); ++atom) {
    const std::span<const Affine> arguments = region_.atom_arguments[atom];
    const Atom& stated = region_.problem->atoms[atom];
    const Traits traits = stated.function->traits();
    const int count = stated.matrix.rows;
    const int column = region_.variables + atom;
    for (const Affine& argument : arguments) nested_ = nested_ || region_.has_atoms(argument);
    if (traits.phantom) {
      residuals_.push_back(atom);
      if (stated.partner >= 0 && !region_.box[column].finite()) tie_to_partner(stated, column);
    } else if (traits.separable && count > 1 &&
               (!bounded || count <= kFewSquares || is_sparse(arguments) || likely[atom].up)) {
      Affine total = Affine::of({{column, -1}});
      for (int k = 0; k < count; ++k) {
        const Interval range = arguments[k].range(region_.box);
        total.add(1, lp.add_column(without_vast_ends(stated.function->image({&range, 1}))));
        add_item(atom, total.terms.back().column, k, 1, possible[atom], likely[atom]);
      }
      defining_rows_.push_back(lp.add_row(total, Interval::at(0)));
    } else {
      add_item(atom, column, 0, count, possible[atom], likely[atom]);
    }
    lp.meter().checkpoint();
  }
}

void AtomRows::add_item(int atom, int column, int first, int count, Pressure possible,
                        Pressure likely) {
  const Atom& stated = region_.problem->atoms[atom];
  Item item{atom, column, stated.function.get()};
  item.curvature = item.function->curvature(item.function->traits().separable
                                                ? std::vector<Interval>{}
                                                : region_.argument_ranges(atom, region_.box));
  item.likely_branched = needs_branching(likely, item.curvature);
  item.has_tangents = item.curvature != 0 && possible.needs(item.curvature);
  const bool foreign = item.function->traits().foreign;
  if (foreign && count > 1 && item.likely_branched) throw curvature_fault(stated);
  const bool few = count <= kMostForFacets && !(foreign && count > 1);
  item.arguments = table_.make(
      atom, first, count,
      count == 1 || item.likely_branched || (few && needs_branching(possible, item.curvature)));
  item.has_ranges =
      std::ranges::all_of(item.arguments, &Argument::has_range) && (few || item.likely_branched);
  for (const double side : {1.0, -1.0}) {
    if (!few || !item.has_ranges || !possible.needs(side) || side * item.curvature > 0) continue;
    Affine blank = Affine::of({{column, 0}});
    for (const Argument& argument : item.arguments) {
      if (!argument.constant) blank.add(0, argument.column);
    }
    for (int index = 0; index < item.function->facet_count(); ++index)
      item.facets.push_back({side, index, lp_.add_row(blank, {})});
  }
  items_.push_back(std::move(item));
}

void AtomRows::tie_to_partner(const Atom& residual, int column) {
  const int partner = region_.variables + residual.partner;
  for (const double sign : {1.0, -1.0}) {
    defining_rows_.push_back(lp_.add_row(
        Affine::of({{column, sign}, {partner, residual.relative_error}}), Interval::at_least(0)));
  }
}

std::vector<int> AtomRows::defining_rows() const {
  std::vector<int> rows = table_.defining_rows();
  rows.insert(rows.end(), defining_rows_.begin(), defining_rows_.end());
  return rows;
}

std::vector<int> AtomRows::branching_columns() const {
  std::vector<int> columns;
  for (const Item& item : items_) {
    // The caller's function need not be defined beyond the region. Along an open range, an LP's
    // bound may be lost to the last digit of a tangent.
    const bool needs_ranges = item.likely_branched || item.function->traits().foreign;
    for (const Argument& argument : item.arguments) {
      if (!item.has_ranges || argument.constant) continue;
      if (needs_ranges || !lp_.box()[argument.column].finite()) columns.push_back(argument.column);
    }
  }
  std::ranges::sort(columns);
  columns.erase(std::ranges::unique(columns).begin(), columns.end());
  return columns;
}

bool AtomRows::read_ranges(const Item& item) {
  ranges_.clear();
  for (const Argument& argument : item.arguments) ranges_.push_back(argument.range(lp_.box()));
  if (std::ranges::any_of(ranges_, &Interval::empty)) lp_.box().mark_empty();
  return !lp_.box().empty();
}

void AtomRows::narrow_value(Item& item) {
  if (!read_ranges(item)) return;
  // An image stays true in a smaller box, and may be dear.
  const auto is_close = [](Interval now, Interval then) {
    return intersect(now, then) == now && (now == then || now.width() > kNarrower * then.width()) &&
           (then.finite() || now == then);
  };
  if (item.imaged.empty() ||
      !std::ranges::equal(ranges_, Ranges(item.imaged).first(ranges_.size()), is_close)) {
    item.imaged = ranges_;
    item.imaged.push_back(without_vast_ends(item.function->image(ranges_)));
  }
  lp_.box().narrow(item.column, item.imaged.back());
}

void AtomRows::propagate() {
  Box& box = lp_.box();
  for (Item& item : items_) {
    if (item.has_ranges || !box[item.column].finite()) narrow_value(item);
  }
  for (auto item = items_.rbegin(); item != items_.rend(); ++item) {
    if (!item->has_ranges || !read_ranges(*item)) continue;
    item->function->invert(box[item->column], ranges_);
    for (std::size_t k = 0; k < ranges_.size(); ++k) table_.narrow(item->arguments[k], ranges_[k]);
  }
  for (const int atom : residuals_) {
    const int column = region_.variables + atom;
    if (!box[column].finite())
      box.narrow(column, region_.problem->atoms[atom].function->image(
                             region_.argument_ranges(atom, box.ranges())));
  }
  lp_.meter().charge(100 * static_cast<double>(items_.size()));
}

void AtomRows::plan_probes(ProbePlan& plan) {
  if (plan.stage != Stage::kFirstRanges) return;
  bound_residuals();

  for (const int column : branching_columns()) plan.add_both_ends(column);
}

void AtomRows::after_probes(const ProbePlan& /*plan*/) { within_region_ = true; }

void AtomRows::bound_residuals() {
  for (const int atom : residuals_) {
    if (!lp_.box()[region_.variables + atom].finite()) continue;
    ranges_ = region_.argument_ranges(atom, lp_.box().ranges());
    slopes_.resize(ranges_.size());
    const double constant = square_secants(ranges_, slopes_);
    if (constant == -kInf) continue;
    Affine secants;
    for (std::size_t k = 0; k < slopes_.size(); ++k)
      secants.add(slopes_[k], region_.atom_arguments[atom][k]);
    const Interval length = sqrt(-(Interval::at_least(lp_.minimise(secants).bound) + constant));
    lp_.box().narrow(region_.variables + atom,
                     region_.problem->atoms[atom].function->image({&length, 1}));
  }
}

Constraint AtomRows::row_of(const Item& item, double side, double constant) {
  Affine expression = Affine::of({{item.column, side}});
  Interval least = Interval::at(constant);
  for (std::size_t k = 0; k < item.arguments.size(); ++k) {
    const Argument& argument = item.arguments[k];
    if (argument.offset != Interval::at(0))
      least = least + slopes_[k] * argument.offset * Interval::around(1, kCoefficientError);
    if (argument.column >= 0) expression.add(-slopes_[k] * argument.scale, argument.column);
    if (!argument.has_range()) expression.add(-slopes_[k], *argument.form);
  }
  return {std::move(expression), Interval::at_least(least.lo)};
}

void AtomRows::refresh() {
  std::vector<double> values;
  for (Item& item : items_) {
    if (item.facets.empty() || (item.function->traits().foreign && !within_region_) ||
        !read_ranges(item))
      continue;
    ranges_.push_back(lp_.box()[item.column]);
    if (ranges_ == item.fitted) continue;
    item.fitted = ranges_;
    const Cell cell{Ranges(ranges_).first(item.arguments.size()), ranges_.back()};
    for (const auto [side, index, row] : item.facets) {
      slopes_.assign(item.arguments.size(), 0);
      const double constant = item.function->facet(side, cell, index, slopes_);
      const Constraint plane = row_of(item, side, constant);
      values.clear();
      for (const Term& term : plane.expression.terms) values.push_back(term.value);
      lp_.rewrite_row(row, values, constant > -kInf ? plane.bounds : Interval{});
      lp_.meter().charge(300);
    }
  }
}

// By atom: how fast each sum that uses it grows with it. Between the LP's point and the truth a
// function's slope may change, and even be 0 at one of them, so the mean of the two is passed on.
std::vector<std::vector<Term>> AtomRows::sensitivities() {
  std::vector<std::vector<Term>> rates(region_.atom_arguments.size());
  for (int sum = 0; sum < model_.sum_count(); ++sum) {
    int last = -1;
    double top = 0;
    double bottom = 1;
    for (const AtomUse& use : model_.sums[sum].atom_uses) {
      if (use.ratio >= 0 && std::exchange(last, use.ratio) != use.ratio) {
        const Ratio& ratio = model_.ratios[use.ratio];
        top = lp_.value(ratio.numerator);
        bottom = std::max(lp_.value(ratio.denominator),
                          kNearZero * ratio.denominator.size(lp_.point()) + kLeastDivisor);
      }
      rates[use.atom].push_back(
          {sum, use.ratio < 0 ? use.in_numerator
                              : (use.in_numerator - use.in_denominator * top / bottom) / bottom});
    }
  }
  Point truth;
  if (nested_) truth = region_.with_atoms(region_.variables_of(lp_.point()));
  std::vector<double> at;
  for (auto item = items_.rbegin(); item != items_.rend(); ++item) {
    std::vector<Term>& own = rates[item->atom];
    own = gathered(std::move(own));
    slopes_.clear();
    for (std::size_t k = 0; nested_ && k < item->arguments.size(); ++k) {
      for (const auto [inner, weight] : region_.atom_terms(*item->arguments[k].form)) {
        if (slopes_.empty()) {
          at.clear();
          for (const Argument& argument : item->arguments)
            at.push_back(argument.domain.clamp(argument.form->value(truth)));
          slopes_.resize(at.size());
          const bool defined = std::ranges::all_of(at, [](double a) { return std::isfinite(a); });
          if (!defined || !std::isfinite(item->function->value(at, slopes_)))
            slopes_ = item->gradient;
        }
        const double mean = 0.5 * (item->gradient[k] + slopes_[k]);
        const double slope =
            std::isnan(mean)
                ? item->function->monotony(
                      static_cast<int>(k),
                      item->fitted.empty() ? std::vector<Interval>(at.size()) : item->fitted)
                : std::clamp(mean, -kSteepest, kSteepest);
        for (const auto [sum, rate] : own) rates[inner].push_back({sum, rate * slope * weight});
      }
    }
  }
  return rates;
}

// The argument that has shrunk least, or a denominator that must first be parted at 0.
Shortfall AtomRows::split_for(const Item& item) const {
  Shortfall split{.worth_probing = true};
  double widest = 0;
  for (int k = 0; item.has_ranges && k < std::ssize(item.arguments); ++k) {
    const Argument& argument = item.arguments[k];
    const Interval range = argument.range(lp_.box());
    if (argument.constant) continue;
    if (k == item.function->traits().denominator && sign_of(range) == 0 &&
        argument.column == argument.branching_column) {
      split.column = argument.column;
      split.at = -argument.offset.middle() / argument.scale;
      if (std::min(-range.lo, range.hi) >
          kNoise * (argument.offset.magnitude() + range.magnitude()))
        return split;
      split.at.reset();
    }
    const double first =
        argument.first_range.finite() ? argument.first_range.width() : range.magnitude() + 1;
    const double share = range.finite() ? range.width() / (first + kTiny) : 2;
    if (split.column < 0 || share > widest) {
      widest = share;
      split.column = argument.branching_column;
    }
  }
  return split;
}

void AtomRows::assess(Assessment& assessment) {
  for (Item& item : items_) {
    item.at.clear();
    for (const Argument& argument : item.arguments) item.at.push_back(argument.value(lp_));
    item.gradient.resize(item.at.size());
    item.value = item.function->value(item.at, item.gradient);
    lp_.meter().charge(200 + 2 * static_cast<double>(item.at.size() * (10 + lp_.point().size())));
  }
  const std::vector<std::vector<Term>> rates = sensitivities();
  for (int index = 0; index < std::ssize(items_); ++index) {
    const Item& item = items_[index];
    const double claimed = lp_.value(item.column);
    const double most = kMostExcess * (1 + std::abs(claimed));
    std::array<double, 2> cut_gains{-1, -1};  // by side, once known
    for (const auto [sum, rate] : rates[item.atom]) {
      const double side = rate > 0 ? 1 : -1;
      // Where the function is undefined, anything in its range may be the truth.
      const double truth =
          std::isnan(item.value) ? (side * lp_.box()[item.column]).hi : side * item.value;
      const double excess = std::min(truth - side * claimed, most);
      if (!(excess > 0)) continue;
      double& gain = cut_gains[side > 0 ? 1 : 0];
      if (gain < 0 && side * item.curvature > 0) gain = excess;
      if (gain < 0) {
        slopes_.assign(item.at.size(), 0);
        const bool may_estimate = item.has_ranges &&
                                  (within_region_ || !item.function->traits().foreign) &&
                                  read_ranges(item);
        const double constant =
            may_estimate
                ? item.function->estimate(side, {ranges_, lp_.box()[item.column]}, item.at, slopes_)
                : -kInf;
        gain = constant > -kInf
                   ? std::clamp(constant + dot(slopes_, item.at) - side * claimed, 0.0, excess)
                   : 0;
      }
      if (gain > 0)
        assessment.cuts.push_back(
            {std::abs(rate) * gain, sum, this, 2 * index + (side > 0 ? 1 : 0)});
      if (gain >= excess) continue;
      Shortfall& split = assessment.splits.emplace_back(split_for(item));
      std::tie(split.amount, split.sum, split.part, split.item) =
          std::tuple(std::abs(rate) * (excess - gain), sum, this, index);
    }
  }
}

void AtomRows::give_up_on(int item) const {
  const Item& blamed = items_[item];
  if (blamed.has_ranges) return;
  if (blamed.function->traits().foreign) throw curvature_fault(region_.problem->atoms[blamed.atom]);
  if (!blamed.likely_branched) throw NeedsThoroughness{};
}

// At the edge of the domain there is no tangent, and far up an exponential none that an LP can use.
// One on the way to the anchor removes the LP's point too.
void AtomRows::add_tangent(Item& item, std::vector<double> at, double claimed) {
  const double side = item.curvature;
  ranges_.clear();
  for (const Argument& argument : item.arguments) ranges_.push_back(argument.first_range);
  slopes_.resize(at.size());
  const bool foreign = item.function->traits().foreign;
  for (int attempt = 0;; ++attempt) {
    const double constant = item.function->estimate(side, {ranges_, {}}, at, slopes_);
    const bool exists = constant > -kInf && std::ranges::all_of(slopes_, [](double g) {
                          return std::abs(g) < 1 / kLeastDivisor;
                        });
    const bool steep =
        exists && !item.anchor.empty() &&
        constant + dot(slopes_, at) > kMostExcess * (1 + std::abs(claimed) + item.anchor_size);
    if (exists && (!steep || attempt == kMostRetreats)) {
      Constraint row = row_of(item, side, constant);
      if (!row.expression.pieces.empty() && region_.bounded() && !nested_ &&
          std::ranges::all_of(row.expression.terms,
                              [&](Term term) { return term.column < region_.columns(); })) {
        builder_.add(1, row.expression);
        builder_.add(Interval::at(-row.bounds.lo));
        row = builder_.at_least_zero(region_.box);
      }
      lp_.add_row(std::move(row.expression), row.bounds, RowKind::kCut);
      return;
    }
    if (attempt == kMostRetreats || (foreign && (attempt == 3 || item.anchor.empty()))) return;
    const bool overflow =
        exists || !std::isfinite(dot(at, at)) || item.arguments.back().domain == Interval{};
    const double step = attempt == 0 && (foreign || !overflow)
                            ? std::exchange(item.retreat, item.retreat / 8 + kVanished)
                            : 0.5;
    for (std::size_t k = 0; k < at.size(); ++k) {
      const Interval range = ranges_[k];
      const double inside = range.finite()
                                ? range.middle()
                                : range.clamp(range.lo > -kInf  ? range.lo + 1 + std::abs(range.lo)
                                              : range.hi < kInf ? range.hi - 1
                                                                : 0);
      at[k] = std::lerp(at[k], item.anchor.empty() ? inside : item.anchor[k], step);
    }
  }
}

void AtomRows::cut(int item_and_side) {
  Item& item = items_[item_and_side / 2];
  const double side = item_and_side % 2 == 1 ? 1 : -1;
  if (side * item.curvature <= 0) {
    slopes_.assign(item.at.size(), 0);
    if (!read_ranges(item)) return;
    const double constant =
        item.function->estimate(side, {ranges_, lp_.box()[item.column]}, item.at, slopes_);
    Constraint row = row_of(item, side, constant);
    if (constant > -kInf) lp_.add_row(std::move(row.expression), row.bounds, RowKind::kLocalCut);
    return;
  }
  const double claimed = lp_.value(item.column);
  std::vector<double> at = item.at;
  add_tangent(item, at, claimed);
  // In many dimensions the LP's points jump about, and a tangent nearer the best point does more.
  if (item.anchor.empty() || at.size() <= kFewSquares) return;
  for (std::size_t k = 0; k < at.size(); ++k)
    at[k] = std::lerp(item.anchor[k], at[k], kStepFromAnchor);
  add_tangent(item, at, claimed);
}

std::vector<double> AtomRows::arguments_at(const Item& item, const Point& point) {
  std::vector<double> at;
  for (const Argument& argument : item.arguments) {
    const double value = argument.form->value(point);
    at.push_back(std::isfinite(value) ? argument.first_range.clamp(value)
                                      : argument.first_range.middle());
  }
  return at;
}

void AtomRows::cut_at(const Point& x) {
  const Point point = nested_ ? region_.with_atoms(x) : x;
  for (Item& item : items_) {
    if (!item.has_tangents && lp_.box()[item.column].finite()) continue;
    std::vector<double> at = arguments_at(item, point);
    slopes_.resize(at.size());
    const double value = item.function->value(at, slopes_);
    if (std::isfinite(value) &&
        std::ranges::all_of(slopes_, [](double g) { return std::isfinite(g); })) {
      item.anchor = at;
      item.anchor_size = std::abs(value);
      lp_.suggest_size(item.column, item.anchor_size);
      for (const Argument& argument : item.arguments) {
        if (argument.column >= 0)
          lp_.suggest_size(
              argument.column,
              std::abs((argument.form->value(point) - argument.offset.middle()) / argument.scale));
      }
    }
    if (!item.has_tangents) continue;
    // Along an open range, the tangent at an optimum alone is level but for rounding.
    for (const double side : {-1.0, 1.0}) {
      const double end = at.size() == 1 ? (side * item.arguments[0].range(lp_.box())).hi : 0;
      if (end == kInf)
        add_tangent(item, {at[0] + side * kStepFromAnchor * (1 + std::abs(at[0]))}, 0);
    }
    add_tangent(item, std::move(at), 0);
  }
}

}  // namespace slr
