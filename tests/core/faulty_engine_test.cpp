// Whatever the LP solver returns, the bound must hold.
#include <doctest/doctest.h>

#include <thread>

#include "problems.hpp"
#include "solve.hpp"

namespace slr {
namespace {

enum class Lie : std::uint8_t {
  kWrongDuals,
  kWrongPoint,
  kInfeasible,
  kUnbounded,
  kUnknown,
  kStall,
  kNotANumber
};

class FaultyEngine final : public Engine {
 public:
  FaultyEngine(Lie lie, double share, std::mt19937& random)
      : lie_(lie), share_(share), random_(random) {}

  void clear() override { real_->clear(); }
  void add_columns(const Lines& columns) override { real_->add_columns(columns); }
  void add_rows(const Lines& rows) override { real_->add_rows(rows); }
  void remove(std::span<const int> rows, std::span<const int> columns) override {
    real_->remove(rows, columns);
  }
  void set_entry(int row, int column, double value) override {
    real_->set_entry(row, column, value);
  }
  void set_row_bounds(int row, Interval bounds) override { real_->set_row_bounds(row, bounds); }
  void set_column_bounds(int column, Interval bounds) override {
    real_->set_column_bounds(column, bounds);
  }
  void set_costs(std::span<const double> costs) override { real_->set_costs(costs); }
  [[nodiscard]] Basis basis() const override { return real_->basis(); }
  void set_basis(const Basis& basis) override { real_->set_basis(basis); }
  void forget_basis() override { real_->forget_basis(); }

  void run(Simplex simplex, const Meter& meter, EngineAnswer& answer) override {
    const EngineAnswer previous = answer;
    real_->run(simplex, meter, answer);
    if (!std::bernoulli_distribution(share_)(random_)) return;
    switch (lie_) {
      case Lie::kWrongDuals:
        spoil(answer.dual);
        break;
      case Lie::kWrongPoint:
        spoil(answer.primal);
        break;
      case Lie::kInfeasible:
        answer.claim = Claim::kInfeasible;
        spoil(answer.dual);
        break;
      case Lie::kUnbounded:
        answer.claim = Claim::kUnbounded;
        break;
      case Lie::kUnknown:
        answer.claim = Claim::kUnknown;
        break;
      case Lie::kStall:  // makes no progress, and calls the last solve's values optimal
        answer.claim = Claim::kOptimal;
        std::copy_n(previous.primal.begin(), std::min(previous.primal.size(), answer.primal.size()),
                    answer.primal.begin());
        std::copy_n(previous.dual.begin(), std::min(previous.dual.size(), answer.dual.size()),
                    answer.dual.begin());
        break;
      case Lie::kNotANumber:
        answer.dual[random_() % answer.dual.size()] = random_() % 2 == 0 ? kInf : std::nan("");
        answer.primal[random_() % answer.primal.size()] = std::nan("");
        break;
    }
  }

 private:
  void spoil(std::vector<double>& values) {
    std::normal_distribution<double> noise(0, std::pow(10.0, 1 - static_cast<int>(random_() % 8)));
    for (double& value : values) value += noise(random_);
  }

  std::unique_ptr<Engine> real_ = make_highs_engine();
  Lie lie_;
  double share_;
  std::mt19937& random_;
};

// Returns whether the faulty solve still reached optimality.
bool check_bound(const testing::TestProblem& data, const std::string& method, Lie lie, double share,
                 std::mt19937& random) {
  const Outcome truth = solve(data.view(), {.eps = 1e-8});
  REQUIRE(truth.status == Status::kOptimal);
  const Options options{.node_limit = 60, .method = method};
  const Outcome outcome = solve(data.view(), options,
                                [&] { return std::make_unique<FaultyEngine>(lie, share, random); });
  CAPTURE(method);
  CAPTURE(static_cast<int>(lie));
  REQUIRE_FALSE(outcome.faulted);
  CHECK(outcome.status != Status::kInfeasible);
  CHECK(outcome.bound <= truth.value + 1e-12);
  CHECK(outcome.value >= truth.bound - 1e-8);
  return outcome.status == Status::kOptimal;
}

constexpr std::array kLies{Lie::kWrongDuals, Lie::kWrongPoint, Lie::kInfeasible, Lie::kUnbounded,
                           Lie::kUnknown,    Lie::kStall,      Lie::kNotANumber};

TEST_CASE("the default method survives a faulty LP solver") {
  std::mt19937 random(6);
  for (const Lie lie : kLies) {
    int solved = 0;
    for (unsigned seed = 0; seed < 6; ++seed) {
      testing::TestProblem data =
          testing::random_problem(seed == 5 ? 15 : 3, 3, seed == 4 ? 60 : 4, seed);
      if (seed == 3) data.integer.assign(data.n, 1);
      solved += check_bound(data, "auto", lie, 0.2, random) ? 1 : 0;
      check_bound(data, "auto", lie, 1, random);
    }
    CHECK(solved >= 4);
  }
}

TEST_CASE("the published methods survive a faulty LP solver") {
  std::mt19937 random(7);
  for (const char* method : {"socp", "variable-space", "reciprocal", "log-exp"}) {
    for (const Lie lie : kLies)
      check_bound(testing::random_problem(3, 3, 3, random()), method, lie, 0.2, random);
  }
}

TEST_CASE("running out of memory on any thread comes out of the solve") {
  const testing::TestProblem data = testing::random_problem(7, 6, 12, 4);
  const auto caller = std::this_thread::get_id();
  const EngineFactory factory = [&] {
    if (std::this_thread::get_id() != caller) throw std::bad_alloc();
    return make_highs_engine();
  };
  CHECK_THROWS_AS(solve(data.view(), {.threads = 2, .reduction = false}, factory), std::bad_alloc);
}

}  // namespace
}  // namespace slr
