// The clock, the history, and the caller's ways to stop a search.
#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "control/options.hpp"

namespace slr {

// Values and bounds go in as the minimisation's. Any thread may call any method, but the caller's
// functions run only on the thread that made the monitor.
class Monitor {
 public:
  Monitor(const Options& options, double sense) : options_(options), sense_(sense) {}

  // Cheap enough for every pivot.
  bool should_stop();
  void stop(Status reason);
  [[nodiscard]] std::optional<Status> stop_reason() const;

  // It is called often, on the caller's thread, in the midst of any work.
  void set_chore(std::function<void()> chore) { chore_ = std::move(chore); }

  void report_value(double value);
  void report_bound(double bound);
  void report_nodes(std::int64_t nodes);  // of one tree, so far
  [[nodiscard]] double bound();

  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }
  // Ends the history with the final figures.
  std::vector<Progress> finish(double value, double bound);

 private:
  static constexpr int kRunning = -1;

  [[nodiscard]] Progress now() const {
    return {elapsed(), nodes_, sense_ * value_, sense_ * bound_};
  }
  void consult_caller(double time);

  const Options& options_;
  double sense_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<int> reason_ = kRunning;
  std::atomic<bool> news_ = false;
  std::function<void()> chore_;
  double last_poll_ = 0;
  double last_report_ = 0;

  std::mutex mutex_;  // guards the rest
  double value_ = kInf;
  double bound_ = -kInf;
  std::int64_t nodes_ = 0;
  std::vector<Progress> history_;
};

}  // namespace slr
