#include "lp/carried_bases.hpp"

namespace slr {
namespace {

constexpr std::uint64_t kThreadBits = 1023;
constexpr std::size_t kMostCarriedStatuses = 4'000'000;  // for each LP
constexpr int kLeastPivotsToCarry = 20;                  // loading a basis costs a factorisation

// A hash that leaves the lowest bits for the thread.
std::uint64_t name_from(std::uint64_t name, std::initializer_list<std::int64_t> parts) {
  for (const std::int64_t part : parts) {
    name = (name + static_cast<std::uint64_t>(part) + 1) * 0x9e3779b97f4a7c15ULL;
    name ^= name >> 32U;
  }
  return name & ~kThreadBits;
}

// Only what is likely to stay when the data change.
std::uint64_t objective_name(const Affine& objective, int key) {
  if (key >= 0) return name_from(0, {key});
  const Term first = objective.terms.empty() ? Term{-1, 0} : objective.terms.front();
  return name_from(0, {first.column, first.value > 0 ? 1 : 0});
}

Basis basis_from(const std::string& statuses, const LpData& data) {
  Basis basis;
  for (const char status : statuses) {
    std::vector<int>& lines =
        std::ssize(basis.columns) < data.box.size() ? basis.columns : basis.rows;
    lines.push_back(std::min<int>(static_cast<unsigned char>(status), kBetween));
  }
  basis.rows.resize(data.rows.size(), kBasic);
  return basis;
}

}  // namespace

std::optional<Basis> BasisTrail::begin(const LpData& data, const Affine& objective, int key) {
  run_.reset();
  // A dense LP starts from scratch about as fast as it loads a basis.
  if (bases_ == nullptr || bases_->closed_ || data.balanced_columns == 0) return std::nullopt;
  if (!program_) {
    const std::uint64_t shape = name_from(0, {data.box.size(), std::ssize(data.rows)});
    const std::scoped_lock lock(bases_->mutex_);
    program_ = name_from(shape, {bases_->programs_[shape + thread_]++});
  }
  const std::uint64_t goal = objective_name(objective, key);
  // After a cut or a step of Dinkelbach's method, the engine's own basis is the nearest.
  const bool is_told_apart = key >= 0 || objective.pieces.empty();
  if (std::exchange(last_objective_, goal) == goal && is_told_apart) return std::nullopt;
  run_ = name_from(*program_ ^ goal, {data.box.size(), runs_[goal]++});

  // Threads share out the objectives anew in each solve.
  const NamedBases& earlier = bases_->earlier_;
  auto found = earlier.find(*run_ + thread_);
  if (found == earlier.end()) found = earlier.lower_bound(*run_);
  was_carried_ = found != earlier.end() && (found->first & ~kThreadBits) == *run_;
  if (!was_carried_) return std::nullopt;
  return basis_from(found->second, data);
}

bool BasisTrail::is_worth_keeping(std::int64_t pivots) const {
  return run_ && (was_carried_ || pivots >= kLeastPivotsToCarry) &&
         statuses_ < kMostCarriedStatuses;
}

void BasisTrail::keep(const Basis& basis) {
  if (!run_) return;
  std::string statuses(basis.columns.begin(), basis.columns.end());
  statuses.append(basis.rows.begin(), basis.rows.end());
  statuses_ += statuses.size();
  const std::scoped_lock lock(bases_->mutex_);
  bases_->kept_[*run_ + thread_] = std::move(statuses);
}

}  // namespace slr
