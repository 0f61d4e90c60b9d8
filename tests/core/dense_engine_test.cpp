// The dense kernel against HiGHS, under random edits.
#include "lp/dense_engine.hpp"

#include <doctest/doctest.h>

#include <numeric>
#include <random>

namespace slr {
namespace {

enum class Kind : std::uint8_t { kRandom, kDegenerate, kBadlyScaled };

// One LP in two engines, and a plain copy to judge their answers by.
class Twins {
 public:
  Twins(std::unique_ptr<Engine> tested, Kind kind, unsigned seed)
      : engines_{std::move(tested), make_highs_engine()}, kind_(kind), random_(seed) {
    add_columns(2 + pick(15));
    add_rows(2 + pick(15));
    set_costs();
  }

  void edit() {
    const int row = 1 + pick(rows() - 1);
    const int column = pick(columns());
    switch (pick(9)) {
      case 0:
        add_columns(1 + pick(3));
        break;
      case 1:
        add_rows(1 + pick(3));
        break;
      case 2:
        if (rows() > 3 && columns() > 3) remove(row, 1 + pick(columns() - 1));
        break;
      case 3:
        row_bounds_[row] = draw_bounds(3);
        for (const auto& engine : engines_) engine->set_row_bounds(row, row_bounds_[row]);
        break;
      case 4:
        box_[column] = draw_bounds(8);
        for (const auto& engine : engines_) engine->set_column_bounds(column, box_[column]);
        break;
      case 5:
        engines_[0]->set_basis(engines_[pick(2)]->basis());
        break;
      case 6:
        set_costs();
        break;
      default:
        matrix_[row][column] = draw_entry();
        for (const auto& engine : engines_) engine->set_entry(row, column, matrix_[row][column]);
    }
  }

  void add_rows(int count) {
    Lines lines;
    for (int k = 0; k < count; ++k) {
      lines.begin(row_bounds_.emplace_back(draw_bounds(3)));
      std::vector<double>& row = matrix_.emplace_back(columns());
      for (int j = 0; j < columns(); ++j) {
        row[j] = rows() == 1 && j == 0 ? 1 : draw_entry();  // HiGHS needs an entry for its rays
        if (row[j] != 0) lines.add(j, row[j]);
      }
    }
    for (const auto& engine : engines_) engine->add_rows(lines);
  }

  // Checks the tested engine's certificate, and that HiGHS agrees.
  EngineAnswer solve() {
    std::array<EngineAnswer, 2> answers;
    for (int k = 0; k < 2; ++k) engines_[k]->run(Simplex::kDual, meter_, answers[k]);
    const auto& [ours, theirs] = answers;
    if (ours.claim == Claim::kOptimal) {
      const double value = dot(costs_, ours.primal);
      const auto near = doctest::Approx(value).epsilon(1e-6);
      for (int j = 0; j < columns(); ++j) REQUIRE(box_[j].excess(ours.primal[j]) < 1e-8);
      for (int i = 0; i < rows(); ++i)
        REQUIRE(row_bounds_[i].excess(dot(matrix_[i], ours.primal)) < 1e-7 * (1 + std::abs(value)));
      REQUIRE(dual_bound(costs_, ours.dual) == near);
      if (theirs.claim == Claim::kOptimal) REQUIRE(dot(costs_, theirs.primal) == near);
    }
    if (ours.claim == Claim::kInfeasible)
      REQUIRE(dual_bound(std::vector(columns(), 0.0), ours.dual) > 0);
    if (ours.claim == Claim::kUnbounded) REQUIRE(dot(costs_, ours.primal) < 0);
    if (ours.claim != Claim::kUnknown && theirs.claim != Claim::kUnknown &&
        kind_ != Kind::kBadlyScaled) {
      REQUIRE(ours.claim == theirs.claim);
    }
    return ours;
  }

  Engine& tested() { return *engines_[0]; }

 private:
  [[nodiscard]] int rows() const { return static_cast<int>(matrix_.size()); }
  [[nodiscard]] int columns() const { return static_cast<int>(box_.size()); }
  int pick(int count) { return static_cast<int>(random_() % count); }

  double draw() {
    return kind_ == Kind::kDegenerate ? pick(3) - 1
                                      : std::uniform_real_distribution<double>(-1, 1)(random_);
  }
  double draw_entry() {
    if (pick(3) == 0) return 0;
    return draw() * (kind_ == Kind::kBadlyScaled ? std::pow(10.0, -pick(7)) : 1);
  }
  // One end in so many is infinite. Most ranges contain 0, so that most LPs are feasible.
  Interval draw_bounds(int rarity) {
    const double centre = pick(6) == 0 ? 3 * draw() : 0;
    if (pick(12) == 0) return Interval::at(centre);
    return {pick(rarity) == 0 ? -kInf : centre - 4 * std::abs(draw()),
            pick(rarity) == 0 ? kInf : centre + 4 * std::abs(draw())};
  }

  void add_columns(int count) {
    Lines lines;
    for (int k = 0; k < count; ++k) {
      lines.begin(box_.emplace_back(draw_bounds(8)));
      costs_.push_back(0);
      for (int i = 0; i < rows(); ++i) {
        if (matrix_[i].emplace_back(draw_entry()) != 0) lines.add(i, matrix_[i].back());
      }
    }
    for (const auto& engine : engines_) engine->add_columns(lines);
  }

  void remove(int row, int column) {
    for (const auto& engine : engines_) engine->remove(std::array{row}, std::array{column});
    matrix_.erase(matrix_.begin() + row);
    row_bounds_.erase(row_bounds_.begin() + row);
    for (std::vector<double>& line : matrix_) line.erase(line.begin() + column);
    box_.erase(box_.begin() + column);
    costs_.erase(costs_.begin() + column);
  }

  void set_costs() {
    for (double& cost : costs_) cost = draw_entry();
    for (const auto& engine : engines_) engine->set_costs(costs_);
  }

  static double dot(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  [[nodiscard]] double dual_bound(std::vector<double> costs,
                                  const std::vector<double>& duals) const {
    const auto least = [](double factor, Interval range) {
      const double term = factor * (factor > 0 ? range.lo : range.hi);
      return std::isfinite(term) || std::abs(factor) > 1e-8 ? term : 0;
    };
    double bound = 0;
    for (int i = 0; i < rows(); ++i) {
      bound += least(duals[i], row_bounds_[i]);
      for (int j = 0; j < columns(); ++j) costs[j] -= duals[i] * matrix_[i][j];
    }
    for (int j = 0; j < columns(); ++j) bound += least(costs[j], box_[j]);
    return bound;
  }

  std::array<std::unique_ptr<Engine>, 2> engines_;
  Kind kind_;
  std::mt19937 random_;
  Meter meter_;
  std::vector<std::vector<double>> matrix_;
  std::vector<Interval> row_bounds_;
  std::vector<Interval> box_;
  std::vector<double> costs_;
};

TEST_CASE("the kernel proves what HiGHS finds, whatever is edited") {
  for (const Kind kind : {Kind::kRandom, Kind::kDegenerate, Kind::kBadlyScaled}) {
    std::array<int, 4> claims{};
    for (unsigned seed = 0; seed < 40; ++seed) {
      CAPTURE(static_cast<int>(kind));
      CAPTURE(seed);
      Twins twins(std::make_unique<DenseEngine>(), kind, seed);
      for (unsigned step = 0; step < 50; ++step) {
        ++claims[static_cast<int>(twins.solve().claim)];
        for (unsigned edits = 0; edits <= step % 4; ++edits) twins.edit();
      }
    }
    CHECK(claims[static_cast<int>(Claim::kOptimal)] > 400);
    CHECK(claims[static_cast<int>(Claim::kInfeasible)] > 20);
    CHECK(claims[static_cast<int>(Claim::kUnbounded)] > 5);
    CHECK(claims[static_cast<int>(Claim::kUnknown)] <= (kind == Kind::kBadlyScaled ? 20 : 0));
  }
}

TEST_CASE("the kernel fills a knapsack by flips, in one pivot") {
  constexpr int kCount = 200;
  DenseEngine engine;
  Lines columns;
  Lines row;
  std::vector<double> costs;
  row.begin(Interval::at_least(100.5));
  for (int j = 0; j < kCount; ++j) {
    columns.begin({0, 1});
    row.add(j, 1);
    costs.push_back(1 + j * 77 % kCount);
  }
  engine.add_columns(columns);
  engine.add_rows(row);
  engine.set_costs(costs);
  EngineAnswer answer;
  engine.run(Simplex::kDual, Meter(), answer);
  CHECK(answer.pivots == 1);
  for (int j = 0; j < kCount; ++j)
    CHECK(answer.primal[j] == std::clamp(101.5 - costs[j], 0.0, 1.0));
}

TEST_CASE("HiGHS answers when the kernel is doubted, and then hands back") {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Twins twins(make_mixed_engine(), Kind::kRandom, seed);
    CHECK(twins.solve().by_kernel);
    twins.tested().forget_basis();
    CHECK_FALSE(twins.solve().by_kernel);
    twins.edit();
    CHECK(twins.solve().by_kernel);
  }
}

TEST_CASE("HiGHS takes over an LP that grows large and sparse") {
  // Maximises the sum of x, where each two neighbours sum to at most 1.
  constexpr int kCount = 2000;
  const std::unique_ptr<Engine> engine = make_mixed_engine();
  EngineAnswer answer;
  int size = 0;
  for (const int next : {10, kCount}) {
    Lines columns;
    Lines rows;
    for (; size < next; size += 2) {
      columns.begin({0, 1});
      columns.begin({0, 1});
      rows.begin(Interval::at_most(1));
      rows.add(size, 1);
      rows.add(size + 1, 1);
    }
    engine->add_columns(columns);
    engine->add_rows(rows);
    engine->set_costs(std::vector(size, -1.0));
    engine->run(Simplex::kDual, Meter(), answer);
    CHECK(answer.by_kernel == (size < kCount));
    CHECK(std::reduce(answer.primal.begin(), answer.primal.end()) == doctest::Approx(size / 2.0));
  }
}

}  // namespace
}  // namespace slr
