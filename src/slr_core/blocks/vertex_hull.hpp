// The convex envelope of a function on the vertices of the unit cube. Vertex v has the bits of v as
// its coordinates.
#pragma once

#include <span>
#include <vector>

namespace slr {

struct Plane {
  double constant = 0;
  std::vector<double> slopes;
};

class VertexHull {
 public:
  // The envelope at x, and the plane that attains it on the least face that holds x.
  double touch(std::span<const double> values, std::span<const double> x, Plane& plane);
  // Gives the plane its slopes off that face, one after the other in this order of all the
  // coordinates, and a constant with which it is proven to lie below every value.
  void lift(std::span<const double> values, std::span<const double> x, std::span<const int> order,
            Plane& plane);

  // Since it was last asked, as a meter counts it.
  double take_work();

 private:
  void read_face(std::span<const double> values, std::span<const double> x);
  void start_simplex(std::span<const double> x);
  void compute_plane();
  void pivot(unsigned vertex);

  // The face: its coordinates by falling value, and its vertices, numbered by these.
  std::vector<int> free_;
  std::vector<unsigned> vertices_;
  std::vector<double> face_values_;
  // The simplex around the point.
  std::vector<unsigned> basis_;
  std::vector<double> weights_;
  std::vector<double> inverse_;  // row k turns (1, coordinates) into the weight of vertex k
  std::vector<double> plane_;    // the constant, and then the slopes
  std::vector<double> heights_;  // of the plane, by vertex
  std::vector<double> column_;
  double work_ = 0;
};

}  // namespace slr
