#include "search/scheduler.hpp"

#include <exception>
#include <mutex>
#include <thread>

#include "search/turns.hpp"

namespace slr {
namespace {

constexpr double kWorkBeforeThreads = 3e6;  // about 3 ms; shorter searches gain nothing
constexpr double kWorkPerTurn = 2000;

// A part of another thread's node.
struct Errand {
  std::function<void(Relaxation&)> job;
  std::atomic<bool> started = false;  // whoever sets this decides whether the job runs
  std::atomic<double> end_time = kInf;
};

class Scheduler {
 public:
  Scheduler(const SearchTask& task, SearchState& state, Frontier& frontier,
            const std::function<void(WorkerContext&)>& loop)
      : task_(task),
        loop_(loop),
        turns_(task.options.threads),
        state_(state),
        frontier_(frontier),
        errands_(task.options.threads) {}

  double run() {
    run_thread(0);
    for (std::thread& thread : threads_) thread.join();
    if (error_) std::rethrow_exception(error_);

    state_.threads = std::max(state_.threads, 1 + static_cast<int>(threads_.size()));
    return floor_;
  }

 private:
  // A worker with its place among the threads.
  struct Member final : Team, WorkerContext {
    Member(Scheduler& owner, int thread)
        : scheduler(owner),
          id(thread),
          own(
              owner.task_.model, owner.task_.method, owner.task_.options, owner.task_.make_engine,
              [this] { return scheduler.should_stop(*this); },
              owner.task_.options.threads > 1 ? this : nullptr, owner.task_.bases, thread) {}

    void share(int most, const Job& job) override { scheduler.share(*this, most, job); }
    Worker& worker() override { return own; }
    bool take_node() override { return scheduler.take_node(*this); }
    [[nodiscard]] double time() const { return clock_offset + own.meter.work(); }

    Scheduler& scheduler;
    int id;
    Worker own;
    double clock_offset = 0;
    double least_bound = -kInf;  // of the open nodes, at its last turn
    Progress reported{.value = kInf, .bound = -kInf};
  };

  // In each turn a thread hands in its results, and gets a node, an errand or a rest.
  bool take_node(Member& member) {
    while (wait_for_turn(member)) {
      std::unique_lock lock(mutex_);
      frontier_.hand_in(member.own, member.id);
      if (const std::shared_ptr<Errand> errand = std::exchange(errands_[member.id], nullptr)) {
        end_turn(member);
        lock.unlock();
        run_errand(member, *errand);
      } else if (frontier_.has_work()) {
        member.least_bound = frontier_.least_open_bound();
        frontier_.hand_out(member.own, member.id);
        if (frontier_.has_work()) wake(member, frontier_.size());
        end_turn(member);
        return true;
      } else {
        turns_.rest(member.id);
        if (turns_.all_resting()) finished_ = true;
      }
    }
    return false;
  }

  void share(Member& member, int most, const Team::Job& job) {
    if (!wait_for_turn(member)) throw Stopped{};
    std::vector<std::shared_ptr<Errand>> errands;
    std::unique_lock lock(mutex_);
    frontier_.exchange_incumbents(member.own);
    const std::vector<int> helpers = wake(member, most - 1);
    const int size = 1 + static_cast<int>(helpers.size());
    for (const int helper : helpers) {
      errands_[helper] = errands.emplace_back(std::make_shared<Errand>());
      errands.back()->job = [&job, rank = static_cast<int>(errands.size()),
                             size](Relaxation& relaxation) { job(relaxation, rank, size); };
    }
    end_turn(member);
    lock.unlock();
    try {
      job(member.own.relaxation(), 0, size);
    } catch (...) {
      finished_ = true;
      join(member, errands);
      throw;
    }
    join(member, errands);
    member.own.meter.checkpoint();
  }

  // The jobs refer to this thread's stack, so each must have ended or be sure never to start.
  void join(Member& member, const std::vector<std::shared_ptr<Errand>>& errands) {
    for (const std::shared_ptr<Errand>& errand : errands) {
      wait_until([&] {
        return errand->end_time < kInf || (should_stop(member) && !errand->started.exchange(true));
      });
      if (errand->end_time < kInf)
        member.clock_offset += std::max(errand->end_time + 1 - member.time(), 0.0);
    }
  }

  static void run_errand(Member& member, Errand& errand) {
    if (errand.started.exchange(true)) return;
    try {
      const InPhase phase(member.own.meter, Phase::kObbt);
      errand.job(member.own.relaxation());
    } catch (...) {
      errand.end_time = member.time();
      throw;
    }
    errand.end_time = member.time();
  }

  // Wakes up to `most` resting threads, and returns them.
  std::vector<int> wake(const Member& member, std::size_t most) {
    std::vector<int> woken;
    if (member.time() < kWorkBeforeThreads || finished_) return woken;
    for (int other = 0; other < task_.options.threads && woken.size() < most; ++other) {
      if (!turns_.resting(other)) continue;
      if (other > std::ssize(threads_)) threads_.emplace_back([this, other] { run_thread(other); });
      turns_.wake(other, member.time() + 1);
      woken.push_back(other);
    }
    return woken;
  }

  bool wait_for_turn(Member& member) {
    publish_clock(member);
    wait_until([&] { return is_over() || turns_.is_turn_of(member.id); });
    if (is_over()) return false;
    member.clock_offset = turns_.time(member.id) - member.own.meter.work();
    return true;
  }

  void end_turn(Member& member) {
    member.clock_offset += kWorkPerTurn;
    publish_clock(member);
  }

  void publish_clock(const Member& member) {
    if (member.time() > turns_.time(member.id)) turns_.advance(member.id, member.time());
  }

  bool is_over() { return finished_ || task_.monitor.should_stop(); }

  // Called in the midst of a node, so that progress shows and limits bite during a long one.
  bool should_stop(Member& member) {
    const Worker& worker = member.own;
    publish_clock(member);
    if (worker.incumbent.value() < member.reported.value) {
      task_.monitor.report_value(member.reported.value = worker.incumbent.value());
    }
    const double bound = std::max(
        worker.node && worker.node->is_root() ? worker.node->bound : -kInf, worker.meter.floor());
    if (bound > member.reported.bound) {
      member.reported.bound = bound;
      task_.monitor.report_bound(std::min({bound, worker.incumbent.cutoff(), task_.outside_bound}));
    }
    return is_over();
  }

  void run_thread(int id) {
    try {
      Member member(*this, id);
      if (id == 0 && task_.rival != nullptr) {
        member.own.meter.set_interlude([&member, this](double work) {
          Worker& own = member.own;
          const bool branched = member.least_bound > -kInf;
          const double bound = branched || !own.node ? member.least_bound : own.node->bound;
          return task_.rival->take_turn(own.incumbent, work, {bound, branched});
        });
      }
      try {
        const Interruptible interruptible(member.own.meter);
        loop_(member);
      } catch (const Stopped&) {
        if (member.own.node) member.own.children = {std::move(*member.own.node)};
      }
      const std::scoped_lock lock(mutex_);
      finished_ = true;
      frontier_.hand_in(member.own, id);
      state_.stats += member.own.meter.stats();
      floor_ = std::max(floor_, member.own.meter.floor());
      if (id == 0 && (task_.options.split_after < INT64_MAX || task_.keeper != nullptr))
        state_.warm_start = member.own.warm_start();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      finished_ = true;
      if (!error_) error_ = std::current_exception();
    }
  }

  const SearchTask& task_;
  const std::function<void(WorkerContext&)>& loop_;
  Turns turns_;
  std::atomic<bool> finished_ = false;

  std::mutex mutex_;  // guards the rest; the turns only decide the order
  SearchState& state_;
  Frontier& frontier_;
  std::vector<std::shared_ptr<Errand>> errands_;
  std::vector<std::thread> threads_;
  std::exception_ptr error_;
  double floor_ = -kInf;
};

}  // namespace

double run_workers(const SearchTask& task, SearchState& state, Frontier& frontier,
                   const std::function<void(WorkerContext&)>& loop) {
  return Scheduler(task, state, frontier, loop).run();
}

}  // namespace slr
