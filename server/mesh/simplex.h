// The geometry of one point, segment, triangle or tetrahedron.
#pragma once

#include <array>
#include <span>

#include "server/base/point.h"

namespace stave {

struct BoundingBox {
  Point low = {};
  Point high = {};

  void Include(const BoundingBox& other);
  bool Contains(const Point& point) const;
};

// a + share (b - a), which is exact in the coordinates where the two agree.
Point Between(const Point& a, const Point& b, double share);
double Distance(const Point& a, const Point& b);

struct Simplex {
  int size = 0;  // The number of corners.
  std::array<Point, kMaxDimension + 1> corners = {};

  // From vertex numbers, up to the first negative one.
  static Simplex Of(std::span<const Point> vertices, std::span<const int> numbers);

  Simplex FacetOpposite(int corner) const;
  // The mean of the corners.
  Point Centre() const;
  BoundingBox Bounds() const;
  double LongestEdge() const;
  // The two halves on either side of the longest edge's midpoint.
  std::array<Simplex, 2> Halves() const;

  // Length, area or volume, counting the full revolution; a point counts as 1.
  double Measure(Coordinates coordinates = Coordinates::kCartesian) const;

  // The rest is for a simplex of the space's own dimension.

  // Positive for a right-handed order of the corners.
  double SignedMeasure() const;
  // Whether its smallest height is lost in rounding.
  bool IsDegenerate() const;
  std::array<double, kMaxDimension + 1> Barycentric(const Point& point) const;
  // The smallest barycentric coordinate: negative outside.
  double Depth(const Point& point) const;
};

}  // namespace stave
