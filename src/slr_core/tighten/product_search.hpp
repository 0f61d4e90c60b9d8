// Looks for multipliers N >= 0 that make Q - G'NG positive semidefinite. Nothing here is trusted.
//
// This is the dual of the doubly nonnegative relaxation: minimise <Q, X> over X >= 0 in the
// semidefinite order with G X G' >= 0 in each entry. The method is that of alternating directions
// (Oliveira, Wolkowicz and Xu, 2018). X has low rank, so each projection only improves the last
// one's eigenvectors by a step of Rayleigh and Ritz.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "numeric/dense_matrix.hpp"

namespace slr {

enum class Contact : std::uint8_t { kSlack, kActive, kEquality };  // of a constraint, at a point

class ProductSearch {
 public:
  // `slacks` are G z at the point to start from. The last row of G is constant on the region.
  ProductSearch(std::span<const double> slacks, std::span<const Contact> contacts);
  ~ProductSearch();
  ProductSearch(const ProductSearch&) = delete;
  ProductSearch& operator=(const ProductSearch&) = delete;

  // Sets G and Q, and keeps what was found for the last ones. A search that must stay `tight` at
  // the point uses no product of two slack constraints.
  void pose(const DenseMatrix& constraints, const DenseMatrix& quadratic, bool tight);
  // One iteration. Returns its work.
  double iterate();
  // Symmetric, and negative only where one constraint is an equality.
  [[nodiscard]] DenseMatrix multipliers() const;

  [[nodiscard]] static double work_per_iteration(double constraints, double rank);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace slr
