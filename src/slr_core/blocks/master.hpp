// The LP that mixes the points found so far, block by block, so as to meet the joining rows
// (Dantzig and Wolfe, 1960). It only proposes prices and points, so nothing in it is rounded
// safely.
//
// A block's first point is its base, and each other one is a column for the step from there. The
// rows may be missed at a cost, which keeps the prices in a box (Marsten, Hogan and Blankenship,
// 1975) and the LP feasible.
#pragma once

#include <memory>
#include <vector>

#include "blocks/decomposition.hpp"

namespace slr {

class Master {
 public:
  struct Column {
    std::size_t start;  // of its point
    double value;       // of the block's objective
    int slot = -1;      // in the engine
    double weight = 0;
  };

  Master(const Decomposition& blocks, LpContext context);

  // Forgets all points. Prices and costs of about this size are resolved well.
  void clear(double unit);
  void add(int block, std::span<const double> x, double value);
  // The least of value + slopes . x over the block's points.
  [[nodiscard]] double least(int block, std::span<const double> slopes) const;
  // Keeps the price of each row times its size within `radius` of the centre's. False if a block
  // has no point or the LP fails.
  bool solve(std::span<const double> centre, double radius);

  // The most that one variable can change a row.
  [[nodiscard]] double row_size(int row) const { return row_sizes_[row]; }

  // From the last solve.
  [[nodiscard]] const std::vector<double>& prices() const { return prices_; }
  [[nodiscard]] bool meets_rows() const { return meets_rows_; }
  // With what missing the rows costs.
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] std::span<const Column> columns(int block) const { return mixes_[block].columns; }
  [[nodiscard]] std::span<const double> point(int block, const Column& column) const {
    return std::span(points_).subspan(column.start, blocks_.blocks[block].shape.variables);
  }

 private:
  struct Mix {
    std::vector<Column> columns;
    std::size_t loaded = 1;
    int row = -1;  // that the weights add up to at most 1, once there are two
  };

  [[nodiscard]] double cost(int block, const Column& column) const;
  void load_bases();
  void load_columns();
  void add_step(int block, Column& column, Lines& lines);
  void read_answer();

  const Decomposition& blocks_;
  Meter& meter_;
  std::unique_ptr<Engine> engine_;
  std::vector<double> row_sizes_;
  std::vector<Mix> mixes_;
  std::vector<double> points_;
  double cost_scale_ = 1;
  double base_cost_ = 0;
  int engine_rows_ = -1;  // before the bases are loaded
  std::vector<double> costs_;
  std::vector<double> changes_;  // by row

  EngineAnswer answer_;
  std::vector<double> prices_;
  bool meets_rows_ = false;
  double value_ = 0;
};

}  // namespace slr
