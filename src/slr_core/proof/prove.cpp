#include "proof/prove.hpp"

#include <deque>
#include <map>

#include "proof/case_prover.hpp"
#include "proof/enclosure.hpp"
#include "proof/switched_rows.hpp"
#include "search/monitor.hpp"

namespace slr {
namespace {

// The steps of every case. A case that is split ends with that step, and has two more after it.
class CaseTree {
 public:
  void add_steps(std::size_t place, std::string& steps) {
    bytes_ += std::ssize(steps);
    cases_[place].steps += steps;
    steps.clear();
  }
  // Returns the place of the first side. The second follows it.
  std::size_t split(std::size_t place) {
    cases_[place].first_side = cases_.size();
    cases_.resize(cases_.size() + 2);
    return cases_[place].first_side;
  }
  [[nodiscard]] std::int64_t bytes() const { return bytes_; }

  std::string take_text() {
    const std::size_t second_case = cases_.size();
    const std::size_t end = second_case + 1;
    std::string text;
    text.reserve(bytes_ + cases_.size() * std::size("else"));
    for (std::vector<std::size_t> stack{0}; !stack.empty();) {
      const std::size_t place = stack.back();
      stack.pop_back();
      if (place >= second_case) {
        text += place == end ? "end\n" : "else\n";
        continue;
      }
      text += std::exchange(cases_[place].steps, {});
      if (const std::size_t first = cases_[place].first_side; first != 0)
        stack.insert(stack.end(), {end, first + 1, second_case, first});
    }
    return text;
  }

 private:
  struct Entry {
    std::string steps;
    std::size_t first_side = 0;
  };

  std::deque<Entry> cases_{1};
  std::int64_t bytes_ = 0;
};

class ProofSearch {
 public:
  ProofSearch(const Problem& problem, const Options& options)
      : problem_(problem),
        options_(options),
        monitor_(options, problem.sense()),
        meter_([this] { return should_stop(); }),
        make_engine_(options.highs_only ? make_highs_engine : make_mixed_engine) {}

  Proof run(double target) {
    try {
      search(target);
      tree_.add_steps(current_.place, steps_);
    } catch (const Stopped&) {
      // A limit may fall within the steps that bound the variables, but never within later ones.
      if (enclosed_) tree_.add_steps(current_.place, steps_);
    }
    double bound = std::min(current_.bound, settled_);
    if (!open_.empty()) bound = std::min(bound, open_.begin()->first);
    proof_.bound = problem_.sense() * std::min(bound, target);
    if (bound < target) proof_.status = monitor_.stop_reason().value_or(Status::kPrecisionLimit);
    proof_.steps = tree_.take_text();
    proof_.stats = meter_.stats();
    return std::move(proof_);
  }

 private:
  // Gives the polyhedron a finite box. False if the search is over.
  bool prepare(Polyhedron& polyhedron) {
    std::vector<Interval>& box = polyhedron.box;
    if (std::ranges::none_of(box, &Interval::empty)) {
      Deductions deductions(problem_, polyhedron, {meter_, make_engine_}, steps_);
      Enclosure enclosure = enclose(deductions);
      proof_.unbounded_variable = enclosure.unbounded;
      proof_.conflict = std::move(enclosure.conflict);
      if (enclosure.unbounded >= 0) return false;
      if (!deductions.box().empty()) {
        std::ranges::copy(deductions.box().ranges().first(box.size()), box.begin());
        shrink_switches(polyhedron, deductions);
        return true;
      }
    }
    current_.bound = kInf;
    return false;
  }

  void search(double target) {
    Polyhedron polyhedron(problem_);
    if (!prepare(polyhedron)) return;
    enclosed_ = true;
    Deductions deductions(problem_, polyhedron, {meter_, make_engine_}, steps_);
    ObjectiveFacts objective(deductions);
    proof_.unbounded_ratio = objective.sign_denominators();
    if (proof_.unbounded_ratio >= 0 || !objective.bound_by_box()) return;
    current_.bound = objective.bound();
    if (current_.bound >= target) return;
    if (target < kInf) {
      // The side of the target that is no better needs no steps.
      deductions.write("split z <=", problem_.sense() * target);
      tree_.add_steps(0, steps_);
      current_.place = tree_.split(0) + (problem_.maximise ? 1 : 0);
    }
    CaseProver prover(deductions, objective, options_, target);

    while (current_.bound < prover.goal() || take_next(prover.goal())) {
      if (proof_.nodes >= options_.node_limit) monitor_.stop(Status::kNodeLimit);
      meter_.checkpoint();
      monitor_.report_nodes(++proof_.nodes);
      const std::optional<Split> split = prover.work_on(current_);
      if (!split) {
        if (!take_next(prover.goal())) return;
        continue;
      }
      deductions.write("split", deductions.name(split->column), "<=", split->lower.hi);
      tree_.add_steps(current_.place, steps_);
      std::array sides{prover.side_of(current_, *split, 0), prover.side_of(current_, *split, 1)};
      sides[0].place = tree_.split(current_.place);
      sides[1].place = sides[0].place + 1;
      const int near = split->follow == 1 ? 1 : 0;
      open_bytes_ += bytes_of(sides[1 - near]);
      open_.emplace(current_.bound, std::move(sides[1 - near]));
      current_ = std::move(sides[near]);
    }
  }

  // Leaves the current case as it is, for the open one of least bound. False if none needs work.
  bool take_next(double goal) {
    tree_.add_steps(current_.place, steps_);
    if (open_.empty() || open_.begin()->first >= goal) return false;
    settled_ = std::min(settled_, current_.bound);
    current_ = std::move(open_.extract(open_.begin()).mapped());
    open_bytes_ -= bytes_of(current_);
    return true;
  }

  // The steps before the first node are always kept, since they tell whether a problem is covered.
  bool should_stop() {
    // The text is held twice while it is put in order.
    const std::int64_t bytes = 2 * (tree_.bytes() + std::ssize(steps_)) + open_bytes_;
    if (proof_.nodes > 0 && bytes > options_.memory_limit) monitor_.stop(Status::kMemoryLimit);
    return monitor_.should_stop();
  }

  static std::int64_t bytes_of(const Case& open) {
    return static_cast<std::int64_t>(sizeof(Case) + open.box.size() * sizeof(Narrowing) +
                                     open.ratios.size() * sizeof(RatioFacts::State));
  }

  const Problem& problem_;
  const Options& options_;
  Monitor monitor_;
  Meter meter_;
  EngineFactory make_engine_;
  Proof proof_;

  std::string steps_;  // of the current case, not yet in the tree
  CaseTree tree_;
  bool enclosed_ = false;
  Case current_;
  std::multimap<double, Case> open_;  // by bound
  std::int64_t open_bytes_ = 0;
  double settled_ = kInf;  // the least bound of the cases that were left
};

}  // namespace

Proof prove(const Problem& problem, const Options& options, double target) {
  return ProofSearch(problem, options).run(problem.sense() * target);
}

}  // namespace slr
