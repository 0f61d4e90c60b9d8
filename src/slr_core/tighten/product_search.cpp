#include "tighten/product_search.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <random>

#include "numeric/float_product.hpp"

namespace slr {
namespace {

using Matrix = Eigen::MatrixXf;

constexpr float kRelaxation = 1.6F;
constexpr float kPenalty = 8;  // times the size of Q over that of X
constexpr int kFirstRank = 16;
constexpr int kSpareVectors = 4;  // beyond the positive eigenvalues
constexpr int kGrowth = 2;        // of the rank in an iteration: the first ones overshoot
constexpr Eigen::Index kMostRank = 52;

Matrix from_lines(const DenseMatrix& source) {
  Matrix result(source.lines(), source.width());
  for (int i = 0; i < source.lines(); ++i) {
    for (int j = 0; j < source.width(); ++j) result(i, j) = static_cast<float>(source[i][j]);
  }
  return result;
}

Matrix times(const Matrix& left, const Matrix& right) {
  Matrix result(left.rows(), right.cols());
  multiply(left.data(), right.data(),
           {static_cast<int>(left.rows()), static_cast<int>(left.cols()),
            static_cast<int>(right.cols())},
           result.data());
  return result;
}

// So many of the orthonormal columns of a QR factorisation.
Matrix columns_of(const Eigen::HouseholderQR<Matrix>& factors, Eigen::Index count) {
  Matrix result = Matrix::Identity(factors.rows(), count);
  result.applyOnTheLeft(factors.householderQ());
  return result;
}

}  // namespace

// Y = G X G' and N are complementary, so one matrix holds both: Y - N / penalty.
struct ProductSearch::State {
  void project(Matrix& columns) const {
    const Matrix outside = times(complement.transpose(), columns);
    columns -= times(complement, outside);
  }

  [[nodiscard]] bool is_unused(Eigen::Index i, Eigen::Index j) const {
    return tight && contacts[i] == Contact::kSlack && contacts[j] == Contact::kSlack;
  }

  std::vector<Contact> contacts;
  bool tight = false;
  float penalty = 0;
  float corner = 0;  // the last entry of Y, which is fixed
  Matrix joint;
  Matrix floor;  // the range of each entry of Y
  Matrix ceiling;
  Matrix costs;
  Matrix range;  // orthonormal bases of the range of G, and of the rest
  Matrix complement;
  Matrix vectors;
  Matrix target;
};

ProductSearch::ProductSearch(std::span<const double> slacks, std::span<const Contact> contacts)
    : state_(std::make_unique<State>()) {
  const Eigen::Index count = std::ssize(slacks);
  const Eigen::VectorXf start = Eigen::VectorXd::Map(slacks.data(), count).cast<float>();
  state_->contacts.assign(contacts.begin(), contacts.end());
  state_->joint = start * start.transpose();
  state_->corner = state_->joint(count - 1, count - 1);
  state_->vectors.resize(count, kFirstRank);
  std::minstd_rand random;
  for (float& entry : state_->vectors.reshaped()) entry = static_cast<float>(random() % 201) - 100;
  state_->vectors.col(0) = start;
}

ProductSearch::~ProductSearch() = default;

void ProductSearch::pose(const DenseMatrix& constraints, const DenseMatrix& quadratic, bool tight) {
  State& state = *state_;
  const Eigen::Index count = constraints.lines();
  const Eigen::Index order = constraints.width();
  const Eigen::HouseholderQR<Matrix> factors(from_lines(constraints));
  const Matrix basis = columns_of(factors, count);
  state.range = basis.leftCols(order);
  state.complement = basis.rightCols(count - order);
  Matrix inverse = state.range.transpose();
  factors.matrixQR().topRows(order).triangularView<Eigen::Upper>().solveInPlace(inverse);
  const Matrix half = times(from_lines(quadratic), inverse);
  state.costs = times(inverse.transpose(), half);
  if (state.penalty == 0) state.penalty = kPenalty * state.costs.norm() / state.joint.norm();
  state.costs /= state.penalty;

  if (2 * state.vectors.cols() < order) {
    state.project(state.vectors);
    state.vectors = columns_of(Eigen::HouseholderQR<Matrix>(state.vectors), state.vectors.cols());
  }
  constexpr float kNone = std::numeric_limits<float>::infinity();
  state.tight = tight;
  state.floor.setZero(count, count);
  state.ceiling.setConstant(count, count, kNone);
  for (Eigen::Index j = 0; j < count; ++j) {
    for (Eigen::Index i = 0; i < count; ++i) {
      if (state.is_unused(i, j)) state.floor(i, j) = -kNone;
      if (state.contacts[i] == Contact::kEquality || state.contacts[j] == Contact::kEquality)
        state.ceiling(i, j) = 0;
    }
  }
  state.floor(count - 1, count - 1) = state.ceiling(count - 1, count - 1) = state.corner;
}

double ProductSearch::iterate() {
  State& state = *state_;
  const Eigen::Index count = state.joint.rows();
  const Eigen::Index rank = state.vectors.cols();
  const auto clamped = state.joint.cwiseMax(state.floor).cwiseMin(state.ceiling);
  state.target = 2 * clamped - state.joint - state.costs;

  // The positive part of the target, within the range of G.
  Matrix basis;
  Matrix images;
  if (2 * rank < state.range.cols()) {
    Matrix residuals = times(state.target, state.vectors);
    images.resize(count, 2 * rank);
    images.leftCols(rank) = residuals;
    state.project(residuals);
    basis.resize(count, 2 * rank);
    basis << state.vectors, residuals;
    residuals = columns_of(Eigen::HouseholderQR<Matrix>(basis), 2 * rank).rightCols(rank);
    state.project(residuals);
    basis.rightCols(rank) = residuals;
    images.rightCols(rank) = times(state.target, residuals);
  } else {
    basis = state.range;
    images = times(state.target, basis);
  }
  const Matrix small = times(basis.transpose(), images);
  const Eigen::SelfAdjointEigenSolver<Matrix> eigen(small);
  const Eigen::Index positive = (eigen.eigenvalues().array() > 0).count();
  const bool partial = small.rows() < state.range.cols();
  const Eigen::Index most =
      partial ? std::min<Eigen::Index>(rank + kGrowth, kMostRank) : small.rows();
  const Eigen::Index kept = std::min({positive + kSpareVectors, small.rows(), most});
  state.vectors = times(basis, eigen.eigenvectors().rightCols(kept));
  const Matrix weighted = state.vectors * eigen.eigenvalues().tail(kept).cwiseMax(0).asDiagonal();
  state.target = times(weighted, state.vectors.transpose());

  state.joint += kRelaxation * (state.target - clamped);
  return work_per_iteration(static_cast<double>(count), static_cast<double>(small.rows()) / 2);
}

DenseMatrix ProductSearch::multipliers() const {
  const State& state = *state_;
  const auto count = static_cast<int>(state.joint.rows());
  DenseMatrix result;
  result.resize(count, count);
  for (int i = 0; i + 1 < count; ++i) {
    for (int j = i; j < count; ++j) {
      const float joint = state.joint(j, i);
      const float excess = std::clamp(joint, state.floor(j, i), state.ceiling(j, i)) - joint;
      if (std::isfinite(excess)) result[i][j] = result[j][i] = state.penalty * excess;
    }
  }
  return result;
}

double ProductSearch::work_per_iteration(double constraints, double rank) {
  return 1e4 + constraints * constraints * (3 + 0.2 * rank) +
         rank * rank * (1.5 * constraints + 15 * rank);
}

}  // namespace slr
