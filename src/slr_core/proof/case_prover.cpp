#include "proof/case_prover.hpp"

namespace slr {
namespace {

// Shares of a case's gap.
constexpr double kWorthCutting = 0.1;
constexpr double kWorthTightening = 0.1;
constexpr double kWorthSplitting = 0.5;  // a ratio, while integers are fractional
constexpr double kHopeless = 1e-3;       // the relaxation's error explains no more than this
constexpr double kStalledAtRoot = 0.85;  // what a round leaves
constexpr double kStalledBelow = 0.73;

constexpr double kNegligibleError = 1e-9;  // of all the ratios'

// Shares of a range's width.
constexpr double kVisited = 0.05;  // an LP's point has come this near to an end
constexpr double kLpGain = 0.02;

constexpr int kMostCutRounds = 30;
constexpr int kMostRounds = 200;
constexpr int kMostBlindSplits = 6;
constexpr int kReliable = 2;
constexpr double kRefittingShare = 0.1;
constexpr double kRoundGrant = 1e7;

// By their largest coefficient in any row, in descending order.
std::vector<int> ranked_integers(const Problem& problem) {
  std::vector<double> largest(problem.variables, 0.0);
  for (const MatrixView matrix : {problem.inequalities, problem.equalities}) {
    for (int i = 0; i < matrix.rows && problem.integer != nullptr; ++i)
      matrix.row(i).for_each(
          [&](int j, double a) { largest[j] = std::max(largest[j], std::abs(a)); });
  }
  std::vector<int> integers;
  for (int j = 0; j < problem.variables; ++j) {
    if (problem.is_integer(j)) integers.push_back(j);
  }
  std::ranges::stable_sort(integers, std::greater{}, [&](int j) { return largest[j]; });
  return integers;
}

}  // namespace

CaseProver::CaseProver(Deductions& deductions, ObjectiveFacts& facts, const Options& options,
                       double target)
    : deductions_(deductions),
      lp_(deductions.lp()),
      facts_(facts),
      options_(options),
      sense_(deductions.problem().sense()),
      integers_(ranked_integers(deductions.problem())),
      ratios_(facts.ratios()),
      objective_(facts.column()),
      goal_(target),
      seen_(lp_.box().size(), {kInf, -kInf}),
      refitting_(lp_.meter(), kRefittingShare, kRoundGrant),
      beside_integers_(lp_.meter(), 1, kRoundGrant),
      reliability_({}, lp_.meter(), kReliable) {
  lp_.set_separator([this] { return facts_.cut(cut_threshold_); });
  lp_.box().narrow(objective_, sense_ * Interval::at_most(target));
}

std::optional<Split> CaseProver::work_on(Case& current) {
  const double work = lp_.meter().work();
  const Branching& from = current.branching;
  if (from.column < 0) {
    find_first_ranges();
  } else {
    load(current);
  }
  raise_bound(current);
  if (from.column >= 0) {
    const double reached = std::min(current.bound, goal_);
    const double gain = reached - from.parent_bound;
    const bool telling = is_open(current) || gain > Payoff::kUsualYield * from.violation;
    payoff_.record_node(lp_.meter().work() - work, telling ? from.violation : 0, gain);
    reliability_.pseudocosts().record(from, reached);
  }
  tighten(current);
  if (!is_open(current)) return std::nullopt;
  std::optional<Split> split = choose_split(current);
  // No other case need do better than this one. The margin keeps the next from the same fate.
  if (!split) goal_ = current.bound - (goal_ < kInf ? goal_ - current.bound : 0);
  return split;
}

Case CaseProver::side_of(const Case& parent, const Split& split, int side) {
  Case child{parent.bound, lp_.box().changes()};
  child.box.push_back({split.column, side == 0 ? split.lower : split.upper});
  for (const RatioFacts& ratio : ratios_) child.ratios.push_back(ratio.state());
  child.branching = {split.column, side == 1, split.distances[side], parent.bound};
  child.branching.violation = split.violation;
  child.blind_splits = split.blind ? parent.blind_splits + 1 : 0;
  return child;
}

void CaseProver::load(const Case& current) {
  lp_.box().restore(current.box);
  deductions_.forget_facts();
  for (int i = 0; RatioFacts& ratio : ratios_) ratio.load(current.ratios[i++]);
  facts_.update();
}

bool CaseProver::is_open(const Case& current) const { return current.bound < goal_; }

double CaseProver::gap(const Case& current) const {
  return goal_ < kInf ? goal_ - current.bound : 0.1 * std::abs(current.bound) + options_.eps;
}

void CaseProver::assess() {
  point_ = lp_.point();
  errors_.clear();
  total_error_ = {};
  for (const RatioFacts& ratio : ratios_) {
    const RatioFacts::Error error = errors_.emplace_back(ratio.error());
    total_error_.to_cut += error.to_cut;
    total_error_.to_split += error.to_split;
  }
  fractional_.clear();
  for (const auto [j, x] : point_) {
    if (!deductions_.is_integer(j) || std::abs(x - std::round(x)) <= kIntegerTolerance) continue;
    const Interval range = lp_.box()[j];
    fractional_.push_back({.column = j,
                           .lower = {range.lo, std::floor(x)},
                           .upper = {std::ceil(x), range.hi},
                           .distances = {x - std::floor(x), std::ceil(x) - x}});
  }
}

// Whether the LP's point seems feasible, and better than the goal. If so, the goal gives way.
bool CaseProver::is_beaten() {
  const double value = sense_ * lp_.value(objective_) + total_error_.to_cut + total_error_.to_split;
  // Until the integers are fixed, the point may owe its value to a tolerance on one of them.
  if (!fractional_.empty() || !(value < goal_) || loosest_integer() >= 0) return false;
  if (lp_.sharpen()) return true;
  goal_ = value - std::max(options_.tolerance(value), kFineGap * kFineGap * std::abs(value));
  return false;
}

void CaseProver::raise_bound(Case& current) {
  solved_ = false;
  for (int round = 0; !lp_.box().empty(); ++round) {
    const LpResult result = lp_.minimise(Affine::of({{objective_, sense_}}), {.key = 0});
    solved_ = result.solved();
    if (!solved_) break;
    assess();
    if (is_beaten()) continue;
    const double left = goal_ < kInf ? goal_ - result.bound : gap(current);
    if (left <= 0 || round >= kMostCutRounds) break;
    const bool only_cuts_help = fractional_.empty() && total_error_.to_cut > total_error_.to_split;
    if (round > 0 && !result.moved && !(only_cuts_help && lp_.sharpen())) break;
    if (!facts_.cut(only_cuts_help ? 0.1 * kWorthCutting * left : kWorthCutting * left)) break;
  }
  if (!lp_.box().empty()) deductions_.add_up(lp_.duals());
  if (lp_.box().empty() || deductions_.refute()) {
    current.bound = kInf;
    return;
  }
  // The box is not told, since an LP whose objective rests on a bound has no useful point.
  const Interval proven = deductions_.implied(objective_);
  if ((sense_ * proven).lo > current.bound) {
    deductions_.write_bound(objective_, proven);
    current.bound = (sense_ * proven).lo;
  }
  if (!is_open(current)) return;
  bool narrowed = false;
  for (const int j : deductions_.summed_columns()) {
    const bool is_ours = j >= deductions_.problem().variables && j != objective_;
    if (is_ours || deductions_.is_integer(j)) narrowed |= deductions_.narrow(j, kCheapGain);
  }
  if (narrowed) facts_.update();
  if (lp_.box().empty()) current.bound = kInf;
}

void CaseProver::find_first_ranges() {
  for (const RatioFacts& ratio : ratios_) push_both_ends(ratio.denominator());
  for (RatioFacts& ratio : ratios_) {
    if (!lp_.box().empty()) ratio.bound_by_quotients(ratio.direction());
  }
  facts_.update();
  for (RatioFacts& ratio : ratios_) {
    if (!lp_.box().empty()) ratio.bound_by_quotients(-ratio.direction());
  }
  for (RatioFacts& ratio : ratios_) {
    if (!lp_.box().empty()) ratio.choose_shift();
  }
  facts_.update();
}

bool CaseProver::round_pays(const Case& current) const {
  if (!solved_) return current.branching.column < 0;
  if (total_error_.to_split < kWorthTightening * gap(current)) return false;
  if (!fractional_.empty()) return beside_integers_.allows();
  if (deductions_.problem().variables < 2 * std::ssize(ratios_)) return true;
  const double largest = std::ranges::max(errors_, {}, &RatioFacts::Error::to_split).to_split;
  return payoff_.favours_round(gap(current), largest);
}

// Rounds of LPs narrow each s. After one that stalls, one more may narrow r and d and refit s.
void CaseProver::tighten(Case& current) {
  const bool is_root = current.branching.column < 0;
  bool refits = false;
  for (int round = 0; round < kMostRounds && is_open(current) && round_pays(current); ++round) {
    const double gap_before = gap(current);
    const double error_before = total_error_.to_split;
    const std::vector<RatioFacts::Error> errors = errors_;
    double shrinkage = 0;
    const double work = beside_integers_.spend([&] {
      seen_.assign(lp_.box().size(), {kInf, -kInf});
      cut_threshold_ = kWorthCutting * gap_before;
      for (std::size_t i = 0; i < ratios_.size() && !lp_.box().empty(); ++i) {
        RatioFacts& ratio = ratios_[i];
        if (solved_ && errors[i].to_split <= kNegligibleError * error_before) continue;
        if (refits) {
          push_both_ends(ratio.denominator());
          push_both_ends(ratio.value());
          if (lp_.box().empty()) break;
          ratio.choose_shift();
          seen_[ratio.shifted()] = {kInf, -kInf};
        }
        const double width = lp_.box()[ratio.shifted()].width();
        push_both_ends(ratio.shifted());
        ratio.update();
        const double left = width > 0 ? lp_.box()[ratio.shifted()].width() / width : 1;
        shrinkage += solved_ ? left * left * errors[i].to_split / error_before : 1;
      }
      facts_.update();
      raise_bound(current);
    });
    const double left = std::min(fractional_.empty() ? shrinkage : 1, gap(current) / gap_before);
    const bool stalled = !(left < (is_root ? kStalledAtRoot : kStalledBelow));
    if (!stalled || is_root) beside_integers_.reward(work);
    if (refits) refitting_.charge(work);
    if (refits && (!stalled || is_root)) refitting_.reward(2 * work);
    if (!refits) payoff_.record_round(work, 1 - left);
    if (stalled && (refits || !refitting_.allows() || !(is_root || fractional_.empty()))) return;
    refits = stalled;
  }
}

void CaseProver::push_both_ends(int column) {
  const double nearer = lp_.value(column) < lp_.box()[column].middle() ? 1 : -1;
  push(column, nearer);
  push(column, -nearer);
}

// Raises the lower end of sign * column.
void CaseProver::push(int column, double sign) {
  const Interval range = sign * lp_.box()[column];
  const double nearest = sign > 0 ? seen_[column].lo : -seen_[column].hi;
  const bool near_pole = range.lo > 0 && nearest > 2 * range.lo;
  if (lp_.box().empty() || range.fixed() ||
      (nearest - range.lo <= kVisited * range.width() && !near_pole))
    return;
  lp_.meter().count(Count::kObbtLps);
  const LpResult result = lp_.minimise(
      Affine::of({{column, sign}}),
      {.separations = cut_threshold_ < kInf ? 2 : 0, .key = 2 * column + (sign > 0 ? 1 : 2)});
  if (result.solved()) {
    for (int j = deductions_.problem().variables; j < lp_.box().size(); ++j)
      seen_[j] = hull(seen_[j], Interval::at(lp_.value(j)));
  }
  const bool doubles = range.lo > 0 && result.bound > 2 * range.lo;
  if (result.bound - range.lo <= kLpGain * range.width() && !doubles) return;
  deductions_.add_up(lp_.duals());
  if (!deductions_.refute()) deductions_.narrow(column, 0);
}

std::optional<Split> CaseProver::choose_split(const Case& current) {
  if (!solved_) return blind_split(current);
  std::erase_if(fractional_, [&](Split& split) {
    split.lower = intersect(split.lower, lp_.box()[split.column]);
    split.upper = intersect(split.upper, lp_.box()[split.column]);
    return split.lower.empty() || split.upper.empty();
  });
  // Where the relaxation's error cannot explain the gap, the integers must.
  const double share = total_error_.to_split / gap(current);
  const double least_share =
      !fractional_.empty() || loosest_integer() >= 0 ? kWorthSplitting : kHopeless;
  if (share > least_share) {
    const auto worst = std::ranges::max_element(errors_, {}, &RatioFacts::Error::to_split);
    const int column = ratios_[worst - errors_.begin()].column_to_split();
    const Interval range = lp_.box()[column];
    const double point = 0.5 * (range.clamp(entry(point_, column)) + range.middle());
    if (std::optional<Split> split = split_at(column, range, point)) {
      split->violation = worst->to_split;
      split->follow = entry(point_, column) > point ? 1 : 0;
      return split;
    }
  }
  if (fractional_.empty()) return blind_split(current);
  return reliability_.choose(fractional_, current.bound, goal_, [&](const Split& split, int side) {
    return trial_bound(split, side);
  });
}

// Of those that are not fixed, the one that moves a row the most. -1 if all are.
int CaseProver::loosest_integer() const {
  const auto found = std::ranges::find_if(integers_, [&](int j) { return !lp_.box()[j].fixed(); });
  return found == integers_.end() ? -1 : *found;
}

// That integer, or else the relatively widest s, but not for long.
std::optional<Split> CaseProver::blind_split(const Case& current) const {
  if (const int j = loosest_integer(); j >= 0) {
    const Interval range = lp_.box()[j];
    const double x = range.clamp(std::round(entry(point_, j)));
    const double last = std::min(x, range.hi - 1);
    if (last < range.hi && (last + 1) - last == 1)
      return Split{.column = j,
                   .lower = {range.lo, last},
                   .upper = {last + 1, range.hi},
                   .follow = x > last ? 1 : 0};
  }
  if (ratios_.empty() || current.blind_splits == kMostBlindSplits) return std::nullopt;
  const auto spread = [&](const RatioFacts& ratio) {
    const Interval range = lp_.box()[ratio.column_to_split()];
    return range.width() / (range.magnitude() + kTiny);
  };
  const int column = std::ranges::max_element(ratios_, {}, spread)->column_to_split();
  std::optional<Split> split = split_at(column, lp_.box()[column], lp_.box()[column].middle());
  if (split) split->blind = true;
  return split;
}

// Only steers, so nothing is written.
double CaseProver::trial_bound(const Split& split, int side) {
  const Interval range = lp_.box()[split.column];
  lp_.box().set(split.column, side == 0 ? split.lower : split.upper);
  const double bound =
      lp_.minimise(Affine::of({{objective_, sense_}}), {.pivots = 100, .key = 0}).bound;
  lp_.box().set(split.column, range);
  return bound;
}

}  // namespace slr
