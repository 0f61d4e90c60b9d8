#include "presolve/sizes.hpp"

namespace slr {
namespace {

constexpr int kBalancingPasses = 12;
constexpr double kRangeVote = 0.5;  // beside that of a row

}  // namespace

SparseVector estimate_sizes(const Draft& region, const std::vector<int>& unbounded) {
  std::vector<std::pair<RowView, double>> rows;
  for (const Constraint& row : region.rows) {
    for (const Piece& piece : row.expression.pieces) {
      if (!region.is_big_m(piece.row)) rows.emplace_back(piece.row, piece.constant);
    }
  }
  const RatioSum& objective = region.problem->objective;
  for (int i = 0; i < objective.size(); ++i) {
    rows.emplace_back(objective.numerators.row(i), objective.numerator_constants[i]);
    rows.emplace_back(objective.denominators.row(i), objective.denominator_constants[i]);
  }
  const int columns = region.problem->columns();
  std::vector<double> log_size(columns, 0.0);
  std::vector<bool> known(columns, false);
  for (int j = 0; j < region.variables; ++j) {
    known[j] = region.box[j].finite() && region.box[j].magnitude() > 0;
    if (known[j]) log_size[j] = std::ilogb(region.box[j].magnitude());
  }
  for (int pass = 0; pass < 4; ++pass) {
    std::vector<double> total(columns, 0.0);
    std::vector<int> votes(columns, 0);
    for (const auto& [row, constant] : rows) {
      double sum = constant != 0 ? std::ilogb(constant) : 0;
      int count = constant != 0 ? 1 : 0;
      row.for_each([&](int j, double value) {
        if (!known[j]) return;
        sum += std::ilogb(value) + log_size[j];
        ++count;
      });
      if (count == 0) continue;
      row.for_each([&](int j, double value) {
        total[j] += sum / count - std::ilogb(value);
        ++votes[j];
      });
    }
    for (const int j : unbounded) {
      known[j] = votes[j] > 0;
      if (known[j]) log_size[j] = total[j] / votes[j];
    }
  }
  SparseVector sizes;
  for (const int j : unbounded) sizes.push_back({j, std::exp2(std::round(log_size[j]))});
  return sizes;
}

SparseVector balanced_sizes(std::span<const Constraint> rows, Ranges box) {
  const auto n = static_cast<int>(box.size());
  std::vector<double> log_size(n, 0.0);
  for (int pass = 0; pass < kBalancingPasses; ++pass) {
    std::vector<double> total(n, 0.0);
    std::vector<double> votes(n, 0.0);
    for (int j = 0; j < n; ++j) {
      const double magnitude = box[j].magnitude();
      if (magnitude == 0 || magnitude == kInf) continue;
      votes[j] = kRangeVote;
      total[j] = kRangeVote * std::min(std::log2(magnitude), log_size[j] + std::log2(kLoose));
    }
    for (const Constraint& row : rows) {
      const Piece& piece = row.expression.pieces.front();
      double sum = piece.constant != 0 ? std::ilogb(piece.constant) : 0;
      int count = piece.constant != 0 ? 1 : 0;
      piece.row.for_each([&](int j, double value) {
        sum += std::ilogb(value) + log_size[j];
        ++count;
      });
      piece.row.for_each([&](int j, double value) {
        total[j] += sum / count - std::ilogb(value);
        ++votes[j];
      });
    }
    for (int j = 0; j < n; ++j) {
      if (votes[j] > 0) log_size[j] = total[j] / votes[j];
    }
  }
  SparseVector sizes;
  for (int j = 0; j < n; ++j) sizes.push_back({j, std::exp2(std::round(log_size[j]))});
  return sizes;
}

}  // namespace slr
