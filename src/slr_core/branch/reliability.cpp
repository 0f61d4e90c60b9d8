#include "branch/reliability.hpp"

namespace slr {
namespace {

constexpr double kTrialShare = 0.5;
constexpr double kTrialGrant = 2e6;
constexpr int kLookAhead = 6;  // trials in a row that find nothing better

}  // namespace

Reliability::Reliability(Techniques techniques, const Meter& meter, int enough)
    : techniques_(std::move(techniques)),
      effort_(meter, kTrialShare, kTrialGrant),
      enough_(enough) {}

double Reliability::try_out(Split& split, double bound, double cutoff, const Trial& trial) {
  std::array<double, 2> gains{};
  for (const int side : {1, 0}) {
    effort_.spend([&] { split.bounds[side] = trial(split, side); });
    const double reached = std::min(split.bounds[side], cutoff);
    pseudocosts_.record({split.column, side == 1, split.distances[side], bound}, reached);
    if (split.bounds[side] >= cutoff) return kInf;
    gains[side] = reached - bound;
  }
  return pseudocosts_.score(gains[0], gains[1]);
}

Split Reliability::choose(std::vector<Split> splits, double bound, double cutoff,
                          const Trial& trial) {
  std::vector<Term> ranking;
  for (int k = 0; const Split& split : splits) {
    ranking.push_back({k++, pseudocosts_.score(pseudocosts_.estimate(split, 0),
                                               pseudocosts_.estimate(split, 1))});
  }
  std::ranges::stable_sort(ranking, std::greater{}, &Term::value);
  Term best{ranking.front().column, -kInf};
  int futile = 0;
  for (auto [k, score] : ranking) {
    const bool unknown = splits.size() > 1 && pseudocosts_.experience(splits[k].column) < enough_;
    if (techniques_.wants(Technique::kStrongBranching, unknown && effort_.allows())) {
      techniques_.count(Technique::kStrongBranching);
      score = try_out(splits[k], bound, cutoff, trial);
      futile = score > best.value ? 0 : futile + 1;
    }
    if (score > best.value) best = {k, score};
    if (score == kInf || futile == kLookAhead) break;
  }
  Split& split = splits[best.column];
  // Rounding up settles more, as a rule.
  split.follow = split.distances[1] < 2 * split.distances[0] ? 1 : 0;
  return std::move(split);
}

}  // namespace slr
