// What the writer of proofs deduces must hold at feasible points. The exact checker, which judges
// its steps, is tested from Python.
#include <doctest/doctest.h>

#include "problems.hpp"
#include "proof/deductions.hpp"
#include "proof/prove.hpp"

namespace slr {
namespace {

using testing::TestProblem;

TEST_CASE("any multipliers give ranges that hold") {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  int narrowed = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    const TestProblem source = testing::random_problem(1, 3, 2, seed);
    const Problem problem = source.view();
    const Polyhedron polyhedron(problem);
    Meter meter;
    const EngineFactory engine = make_mixed_engine;
    std::string steps;
    Deductions deductions(problem, polyhedron, {meter, engine}, steps);
    deductions.add_up(
        std::array{Term{1, normal(random)}, Term{2, normal(random)}, Term{3, normal(random)}});
    CHECK_FALSE(deductions.is_contradiction());
    for (int j = 0; j < source.n; ++j) narrowed += deductions.narrow(j, 0, 0) ? 1 : 0;
    for (const std::vector<double>& x : source.samples(50, random)) {
      for (int j = 0; j < source.n; ++j) CHECK(deductions.box()[j].contains(x[j]));
    }
  }
  CHECK(narrowed > 10);
}

TEST_CASE("a proof reaches a true target, and stops short of a false one") {
  const TestProblem source = testing::edge_optimum();
  const Proof reached = prove(source.view(), {}, testing::kEdgeOptimum - 1e-6);
  CHECK(reached.status == Status::kOptimal);
  CHECK(reached.bound == testing::kEdgeOptimum - 1e-6);

  const Proof short_of = prove(source.view(), {}, kInf);
  CHECK(short_of.status == Status::kPrecisionLimit);
  CHECK(short_of.bound < testing::kEdgeOptimum);
  CHECK(short_of.bound > testing::kEdgeOptimum - 1e-5);
}

TEST_CASE("the bound at a limit holds") {
  std::mt19937 random(2);
  for (unsigned seed = 0; seed < 40; ++seed) {
    const TestProblem source = testing::random_problem(4, 3, 5, seed);
    const double sense = source.view().sense();
    const Proof proof = prove(source.view(), {.node_limit = seed % 8}, sense * kInf);
    CHECK(std::isfinite(proof.bound));
    for (const std::vector<double>& x : source.samples(200, random))
      CHECK(sense * proof.bound <= sense * source.value(x));
  }
}

}  // namespace
}  // namespace slr
