// One attempt at one face of the problem: presolve, a search of each case, and what follows.
#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "driver/box_search.hpp"
#include "driver/descents.hpp"
#include "driver/journal.hpp"
#include "driver/ledger.hpp"
#include "driver/methods.hpp"
#include "driver/plan.hpp"
#include "driver/quadratic_search.hpp"
#include "presolve/cones.hpp"
#include "presolve/prepare.hpp"
#include "problem/rewriting.hpp"

namespace slr {

// What a search has before its first node. Each member refers to those before it.
struct SetUp {
  Faces faces;
  std::optional<Draft> stated;  // from finding the faces, until an attempt can use it
  Plan plan;
  std::optional<Rewriting> face;
  std::unique_ptr<const Prepared> prepared;
  std::unique_ptr<const Model> model;
  std::unique_ptr<const Method> method;
  bool divisible = false;  // it is complete, and other processes make the same
};

// What all the attempts of a solve share.
struct Job {
  Job(const Problem& given, Options chosen, const MethodKind& kind, const EngineFactory& factory)
      : problem(given), options(std::move(chosen)), method(kind), make_engine(factory) {}

  [[nodiscard]] Meter new_meter() {
    Meter made([this] { return monitor.should_stop(); });
    made.set_interlude([this](double work) { return give_others_a_turn(work); });
    return made;
  }
  // Given the work on the current meter. Says whether the LPs should stop.
  bool give_others_a_turn(double work, Standing standing = {}) {
    if (supervisor) return supervisor(lp_work + work);
    if (journal) journal->note_lps({lp_work + work, standing.bound});
    side_points.note_work(lp_work + work);
    if (descents) descents->take_turn(lp_work + work, standing.bound);
    if (quadratic) quadratic->take_turn(lp_work + work);
    if (boxes && !options.resume && !is_closed_by_eigenvalues()) {
      boxes->note(standing);
      boxes->take_turn(lp_work + work);
    }
    return is_ended_aside();
  }
  [[nodiscard]] bool is_closed_by_eigenvalues() const {
    return quadratic && ledger.is_closed(quadratic->bound()) &&
           (presolved || quadratic->is_conclusive());
  }
  [[nodiscard]] bool is_ended_aside() const {
    return is_closed_by_eigenvalues() || (boxes && boxes->ends_solve());
  }
  [[nodiscard]] LpContext context() { return {meter, make_engine, options.bases}; }

  const Problem& problem;
  Options options;
  const MethodKind& method;
  const EngineFactory& make_engine;
  RoughSolver rough_solver;
  // For a solve within another's presolve: is told of the work so far, and may stop it.
  std::function<bool(double)> supervisor;
  double rough_work = 0;  // of such solves within this one
  Monitor monitor{options, problem.sense()};
  Meter meter = new_meter();
  Ledger ledger{problem, options};
  SearchState state;
  double lp_work = 0;  // of one thread, on the meters before this one
  StatedProgram stated{problem};
  SidePoints side_points{stated, options, monitor, ledger};
  std::unique_ptr<Journal> journal;  // if there are checkpoints
  std::unique_ptr<BoxSearch> boxes;
  std::unique_ptr<Descents> descents;
  std::unique_ptr<QuadraticSearch> quadratic;
  bool presolved = false;  // the last face has been, with no fault
};

struct Scope {
  int face = 0;
  double outside_bound = kInf;  // holds on the other faces
  bool reuse = false;           // the set-up is that of an earlier solve
};

// The face's bound, or why there is none.
using Ending = std::variant<double, Restart, Fault>;

// Follows the set-up's plan. Points go to the job's ledger, and open nodes stay in its state.
Ending attempt(Job& job, SetUp& set_up, Scope scope);

}  // namespace slr
