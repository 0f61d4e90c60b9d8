// The bases that one solve of a sweep leaves for the next. Like any start, they prove nothing.
//
// Up to the first branching, a solve of similar data makes much the same LPs and minimises much the
// same objectives. So a run is named by the shape of its LP, by its objective, and by how often
// each has come before. Where the shape has changed, no name is found.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "lp/engine.hpp"
#include "lp/lp_data.hpp"

namespace slr {

// By the name of a run and its thread: a byte for the status of each column, and then of each row.
using NamedBases = std::map<std::uint64_t, std::string>;

// What all the threads of a solve share.
class CarriedBases {
 public:
  explicit CarriedBases(NamedBases earlier) : earlier_(std::move(earlier)) {}

  // At the first branching. No other thread is at work then, so what is kept is the same each time.
  void close() { closed_ = true; }
  // Once the solve has ended.
  [[nodiscard]] const NamedBases& kept() const { return kept_; }

 private:
  friend class BasisTrail;

  const NamedBases earlier_;
  std::atomic<bool> closed_ = false;
  std::mutex mutex_;  // guards the rest
  NamedBases kept_;
  std::map<std::uint64_t, int> programs_;  // how many there were, by shape and thread
};

// The runs of one LP. It does nothing if `bases` is null.
class BasisTrail {
 public:
  BasisTrail(CarriedBases* bases, int thread) : bases_(bases), thread_(thread) {}

  // Begins a run. Returns the basis with which the same run of the earlier solve ended.
  std::optional<Basis> begin(const LpData& data, const Affine& objective, int key);
  // Whether the run's basis would save more than it costs to load.
  [[nodiscard]] bool is_worth_keeping(std::int64_t pivots) const;
  void keep(const Basis& basis);

 private:
  CarriedBases* bases_;
  int thread_;
  std::optional<std::uint64_t> program_;
  std::map<std::uint64_t, int> runs_;  // how many there were, by objective
  std::optional<std::uint64_t> last_objective_;
  std::optional<std::uint64_t> run_;  // unless it goes on from the last
  bool was_carried_ = false;
  std::size_t statuses_ = 0;  // kept so far
};

}  // namespace slr
