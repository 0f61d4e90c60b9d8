// One search of one presolved region, case by case.
#pragma once

#include <memory>
#include <optional>

#include "driver/ledger.hpp"
#include "presolve/prepare.hpp"
#include "problem/rewriting.hpp"

namespace slr {

// What a search has before its first node. Each member refers to those before it.
struct SetUp {
  std::optional<Rewriting> restricted;
  Prepared prepared;
  std::optional<Model> model;
  std::unique_ptr<Method> method;
  bool divisible = false;  // it is complete, and other processes make the same
};

// What all the attempts of a solve share.
struct Job {
  Job(const Problem& given, Options chosen, const EngineFactory& factory)
      : problem(given), options(std::move(chosen)), make_engine(factory) {}

  [[nodiscard]] Meter new_meter() {
    return Meter([this] { return monitor.should_stop(); });
  }
  [[nodiscard]] LpContext context() { return {meter, make_engine}; }

  const Problem& problem;
  Options options;
  const EngineFactory& make_engine;
  Monitor monitor{options, problem.sense()};
  Meter meter = new_meter();
  Ledger ledger{problem, options};
  SearchState state;
};

struct Scope {
  bool kept = false;            // the model and the method are those of an earlier solve
  bool whole = true;            // the region is not one of several faces
  double outside_bound = kInf;  // holds on the other faces
};

// Returns the region's bound, and leaves any open nodes in the job's state. Throws BoundsMatter if
// the search gets nowhere without the waived bounds.
double search_region(Job& job, SetUp& set_up, Scope scope);

}  // namespace slr
