// Simplices of second order. With barycentric coordinates l, corners v and, for each edge ab, the
// offset d_ab of its middle from the midpoint of its ends, the simplex is the image of
//
//   x(l) = sum_a l_a v_a + sum_{a < b} 4 l_a l_b d_ab.
//
// A facet's map depends on its own edges alone, so cells that share a facet fit together.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/point.h"
#include "server/mesh/simplex.h"
#include "server/problem/problem.h"

namespace stave {

// A point, segment, triangle or tetrahedron, in a space of at least its own dimension.
class CurvedSimplex {
 public:
  using Weights = std::array<double, kMaxDimension + 1>;  // Barycentric coordinates.
  // Entry k is the derivative of x along the edge from corner 0 to corner k + 1.
  using Tangents = std::array<Point, kMaxDimension>;

  explicit CurvedSimplex(const Simplex& straight) : straight_(straight) {}

  // Leads the edge between the corners a and b through `middle`.
  void Bend(int a, int b, const Point& middle);

  const Simplex& straight() const { return straight_; }
  bool is_curved() const { return curved_; }
  CurvedSimplex FacetOpposite(int corner) const;

  Point At(const Weights& weights) const;
  // The columns of the Jacobian matrix.
  Tangents TangentsAt(const Weights& weights) const;
  // The weights, not confined to the simplex, of the place nearest to the point. For a cell this is
  // the inverse of `At`. Far outside, the iteration may not settle; compare with `At` to be sure.
  Weights Inverse(const Point& point) const;
  // The weights of the simplex's own point that is nearest to this one.
  Weights Nearest(const Point& point) const;

  // Length, area or volume, counting the full revolution.
  double Measure(Coordinates coordinates = Coordinates::kCartesian) const;
  // A box that holds the simplex. It is not the smallest one.
  BoundingBox Bounds() const;
  // For a cell: the least ratio of the Jacobian determinant to that of the straight cell, over a
  // lattice of points. Where it is not positive, the map turns the cell inside out.
  double LeastStretch() const;

 private:
  double MeasureOfPart(const Simplex& part, int halvings, Coordinates coordinates) const;

  Simplex straight_;
  bool curved_ = false;
  std::array<std::array<Point, kMaxDimension + 1>, kMaxDimension + 1> offsets_ = {};  // Symmetric.
};

// The curved edges of a mesh, found by their ends.
class CurvedEdges {
 public:
  CurvedEdges() = default;
  explicit CurvedEdges(std::span<const CurvedEdge> edges);

  bool empty() const { return middles_.empty(); }
  // Null for a straight edge. The ends may be in either order, here and below.
  const Point* Find(int a, int b) const;
  void Set(int a, int b, const Point& middle);
  void Erase(int a, int b);
  // In the order of their ends.
  std::vector<CurvedEdge> List() const;

  // From vertex numbers, up to the first negative one.
  CurvedSimplex SimplexOf(std::span<const Point> vertices, std::span<const int> numbers) const;

 private:
  absl::flat_hash_map<std::array<int, 2>, Point> middles_;
};

// The ends of an edge, ascending.
inline std::array<int, 2> EdgeEnds(int a, int b) {
  return a < b ? std::array{a, b} : std::array{b, a};
}

}  // namespace stave
