#include "blocks/vertex_hull.hpp"

#include <bit>
#include <utility>

#include "numeric/interval.hpp"

namespace slr {
namespace {

constexpr int kPivotsPerCoordinate = 15;

unsigned bit(int coordinate) { return 1U << static_cast<unsigned>(coordinate); }

// Doubles the list, with this much added to the new half.
void extend(std::vector<double>& heights, double slope) {
  const std::size_t size = heights.size();
  heights.resize(2 * size);
  for (std::size_t v = 0; v < size; ++v) heights[size + v] = heights[v] + slope;
}

void extend(std::vector<unsigned>& vertices, int coordinate) {
  const std::size_t size = vertices.size();
  vertices.resize(2 * size);
  for (std::size_t v = 0; v < size; ++v) vertices[size + v] = vertices[v] ^ bit(coordinate);
}

}  // namespace

double VertexHull::take_work() { return std::exchange(work_, 0); }

void VertexHull::read_face(std::span<const double> values, std::span<const double> x) {
  free_.clear();
  vertices_.assign(1, 0);
  for (int k = 0; k < std::ssize(x); ++k) {
    if (x[k] >= 1 - kNearZero) {
      vertices_.front() |= bit(k);
    } else if (x[k] > kNearZero) {
      free_.push_back(k);
    }
  }
  std::ranges::sort(free_, {}, [&](int k) { return std::pair(-x[k], k); });
  for (const int k : free_) extend(vertices_, k);
  face_values_.clear();
  for (const unsigned vertex : vertices_) face_values_.push_back(values[vertex]);
  work_ += 100 + 3.0 * static_cast<double>(vertices_.size());
}

// The vertices with the first 0, 1, 2, ... coordinates at 1 enclose a point whose coordinates fall.
void VertexHull::start_simplex(std::span<const double> x) {
  const std::size_t size = free_.size() + 1;
  basis_.clear();
  weights_.clear();
  inverse_.assign(size * size, 0.0);
  for (std::size_t k = 0; k < size; ++k) {
    basis_.push_back((1U << k) - 1);
    weights_.push_back((k == 0 ? 1 : x[free_[k - 1]]) - (k + 1 < size ? x[free_[k]] : 0));
    inverse_[k * size + k] = 1;
    if (k + 1 < size) inverse_[k * size + k + 1] = -1;
  }
}

void VertexHull::compute_plane() {
  const std::size_t size = basis_.size();
  plane_.assign(size, 0.0);
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t l = 0; l < size; ++l)
      plane_[l] += face_values_[basis_[k]] * inverse_[k * size + l];
  }
  heights_.assign(1, plane_.front());
  for (std::size_t l = 1; l < size; ++l) extend(heights_, plane_[l]);
  work_ += 50 + static_cast<double>(3 * size * size + heights_.size());
}

void VertexHull::pivot(unsigned vertex) {
  const std::size_t size = basis_.size();
  column_.clear();
  std::size_t leaving = 0;
  double step = kInf;
  for (std::size_t k = 0; k < size; ++k) {
    double entry = inverse_[k * size];
    for (unsigned bits = vertex; bits != 0; bits &= bits - 1)
      entry += inverse_[k * size + 1 + std::countr_zero(bits)];
    column_.push_back(entry);
    if (entry > kDistinct && weights_[k] < step * entry) {
      step = weights_[k] / entry;
      leaving = k;
    }
  }
  if (step == kInf) return;
  for (std::size_t l = 0; l < size; ++l) inverse_[leaving * size + l] /= column_[leaving];
  for (std::size_t k = 0; k < size; ++k) {
    if (k == leaving) continue;
    weights_[k] = std::max(weights_[k] - step * column_[k], 0.0);
    for (std::size_t l = 0; l < size; ++l)
      inverse_[k * size + l] -= column_[k] * inverse_[leaving * size + l];
  }
  weights_[leaving] = step;
  basis_[leaving] = vertex;
}

double VertexHull::touch(std::span<const double> values, std::span<const double> x, Plane& plane) {
  read_face(values, x);
  start_simplex(x);
  double excess = 0;  // of the plane over a value
  for (auto pivots = kPivotsPerCoordinate * std::ssize(free_);; --pivots) {
    compute_plane();
    unsigned highest = 0;
    excess = 0;
    for (unsigned v = 0; v < heights_.size(); ++v) {
      if (heights_[v] - face_values_[v] <= excess) continue;
      excess = heights_[v] - face_values_[v];
      highest = v;
    }
    if (pivots == 0 || excess <= kNoise * std::abs(face_values_[highest])) break;
    pivot(highest);
  }
  plane.constant = plane_.front() - excess;
  plane.slopes.assign(x.size(), 0.0);
  double height = plane.constant;
  for (std::size_t l = 1; const int k : free_) height += (plane.slopes[k] = plane_[l++]) * x[k];
  return height;
}

void VertexHull::lift(std::span<const double> values, std::span<const double> x,
                      std::span<const int> order, Plane& plane) {
  read_face(values, x);
  heights_.assign(1, plane.constant);
  for (const int k : free_) extend(heights_, plane.slopes[k]);
  for (const int k : order) {
    if (std::ranges::count(free_, k) > 0) continue;
    double rise = kInf;
    for (std::size_t v = 0; v < heights_.size(); ++v)
      rise = std::min(rise, values[vertices_[v] ^ bit(k)] - heights_[v]);
    plane.slopes[k] = x[k] < 0.5 ? rise : -rise;
    extend(heights_, rise);
    extend(vertices_, k);
  }

  heights_.assign(1, 0.0);
  double size = 0;
  for (const double slope : plane.slopes) {
    extend(heights_, slope);
    size += std::abs(slope);
  }
  double least = kInf;
  for (std::size_t v = 0; v < values.size(); ++v) least = std::min(least, values[v] - heights_[v]);
  const double error = static_cast<double>(x.size() + 2) * kUlp * (size + std::abs(least));
  plane.constant = std::isfinite(error) ? least - error : -kInf;
  work_ += 4.0 * static_cast<double>(values.size());
}

}  // namespace slr
