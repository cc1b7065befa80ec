#include "server/mesh/tagged_simplex.h"

#include <cmath>

#include "server/mesh/affine.h"

namespace stave {

double SquaredDistance(const Point& a, const Point& b) { return affine::SquaredDistance(a, b); }

TaggedSimplex Half(const TaggedSimplex& simplex, int half) {
  return simplex.Child(half, Midpoint(simplex.corners[0], simplex.corners[simplex.tag]));
}

Point PointAt(const TaggedSimplex& simplex, const Barycentric& weights) {
  Point point = {};
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      point[axis] += weights[corner] * simplex.corners[corner][axis];
    }
  }
  return point;
}

double Volume(const TaggedSimplex& simplex) {
  return std::abs(affine::SignedVolume(simplex.corners, simplex.dimension));
}

double SideMeasure(const TaggedSimplex& simplex, int opposite) {
  return simplex.dimension * Volume(simplex) * vectors::Length(Gradients(simplex)[opposite]);
}

double Diameter(const TaggedSimplex& simplex) {
  const auto [i, j] = affine::LongestEdge(simplex.corners, simplex.dimension);
  return std::sqrt(SquaredDistance(simplex.corners[i], simplex.corners[j]));
}

bool TooSmallToBisect(const TaggedSimplex& simplex) {
  const Point& end = simplex.corners[0];
  return SquaredDistance(end, simplex.corners[simplex.tag]) < 0x1p-80 * vectors::Dot(end, end);
}

std::array<Point, kMaxCorners> Gradients(const TaggedSimplex& simplex) {
  return affine::Gradients(simplex.corners, simplex.dimension);
}

Barycentric BarycentricOf(const TaggedSimplex& simplex, const Point& point) {
  return affine::Barycentric(simplex.corners, simplex.dimension, point);
}

std::array<Point, 2> Bounds(const TaggedSimplex& simplex, int skipped) {
  return affine::Bounds(simplex.corners, simplex.dimension, skipped);
}

}  // namespace stave
