#include "search/monitor.hpp"

namespace slr {
namespace {

constexpr double kPollPeriod = 0.05;
constexpr double kReportPeriod = 0.1;

}  // namespace

bool Monitor::should_stop() {
  if (reason_ != kRunning) return true;
  const double time = elapsed();
  if (time >= options_.time_limit) stop(Status::kTimeLimit);
  if (std::this_thread::get_id() == caller_) consult_caller(time);
  return reason_ != kRunning;
}

void Monitor::consult_caller(double time) {
  if (options_.interrupted && time >= last_poll_ + kPollPeriod) {
    last_poll_ = time;
    if (options_.interrupted()) stop(Status::kInterrupted);
  }
  if (chore_ && reason_ == kRunning) chore_();
  if (!options_.observer || reason_ != kRunning) return;
  if (!news_.exchange(false) && time < last_report_ + kReportPeriod) return;
  std::unique_lock lock(mutex_);
  const Progress progress = now();
  lock.unlock();
  if (options_.observer(progress)) stop(Status::kInterrupted);
  last_report_ = elapsed();
}

void Monitor::stop(Status reason) {
  int running = kRunning;
  reason_.compare_exchange_strong(running, static_cast<int>(reason));
}

std::optional<Status> Monitor::stop_reason() const {
  if (reason_ == kRunning) return std::nullopt;
  return static_cast<Status>(reason_.load());
}

void Monitor::report_value(double value) {
  const std::scoped_lock lock(mutex_);
  if (!(value < value_)) return;
  value_ = value;
  bound_ = std::min(bound_, value);
  history_.push_back(now());
  news_ = true;
}

void Monitor::report_bound(double bound) {
  const std::scoped_lock lock(mutex_);
  bound = std::min(bound, value_);
  if (!(bound > bound_) || bound == kInf) return;
  bound_ = bound;
  // A long search raises its bound at every node: thin those entries out as they grow in number.
  const auto spacing = static_cast<std::int64_t>(history_.size() < 200 ? 0 : 1 + nodes_ / 50);
  if (history_.empty() || nodes_ >= history_.back().nodes + spacing) history_.push_back(now());
}

void Monitor::report_nodes(std::int64_t nodes) {
  const std::scoped_lock lock(mutex_);
  nodes_ = std::max(nodes_, nodes);
  news_ = true;
}

double Monitor::bound() {
  const std::scoped_lock lock(mutex_);
  return bound_;
}

std::vector<Progress> Monitor::finish(double value, double bound) {
  const std::scoped_lock lock(mutex_);
  value_ = value;
  bound_ = bound;
  // The final bound can lie a tolerance below an earlier one, which the history must not exceed.
  for (Progress& entry : history_) entry.bound = sense_ * std::min(sense_ * entry.bound, bound);
  history_.push_back(now());
  return std::move(history_);
}

}  // namespace slr
