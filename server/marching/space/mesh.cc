#include "server/marching/space/mesh.h"

#include <cmath>
#include <numbers>

#include "server/mesh/point_arithmetic.h"

namespace stave::marching {

Point Mesh::At(const Piece& piece, const Barycentric& weights) const {
  if (piece.curved >= 0) return curved[piece.curved].At(weights);
  const auto& corners = piece.simplex.corners;
  Point point = corners[0];
  for (int k = 1; k < piece.simplex.size; ++k) {
    vectors::Add(weights[k], vectors::Minus(corners[k], corners[0]), point);
  }
  return point;
}

Jacobian Mesh::JacobianAt(const Piece& piece, const Barycentric& weights) const {
  const int count = piece.dimension();
  CurvedSimplex::Tangents tangents = {};
  if (piece.curved >= 0) {
    tangents = curved[piece.curved].TangentsAt(weights);
  } else {
    for (int k = 0; k < count; ++k) {
      tangents[k] = vectors::Minus(piece.simplex.corners[k + 1], piece.simplex.corners[0]);
    }
  }
  if (count < dimension) {
    return {Simplex{count + 1, {Point{}, tangents[0], tangents[1], tangents[2]}}.Measure()};
  }
  for (int k = count; k < kMaxDimension; ++k) tangents[k][k] = 1;
  const double determinant = vectors::Dot(tangents[0], vectors::Cross(tangents[1], tangents[2]));
  Jacobian jacobian = {std::abs(determinant) / (count == 3 ? 6 : count)};
  for (int k = 0; k < count; ++k) {
    vectors::Add(1 / determinant, vectors::Cross(tangents[(k + 1) % 3], tangents[(k + 2) % 3]),
                 jacobian.gradients[k]);
  }
  return jacobian;
}

BoundingBox Mesh::Bounds(const Piece& piece) const {
  return piece.curved >= 0 ? curved[piece.curved].Bounds() : piece.simplex.Bounds();
}

double Revolution(Coordinates coordinates, double radius) {
  if (coordinates == Coordinates::kCartesian) return 1;
  const double circle = 2 * std::numbers::pi * radius;
  return coordinates == Coordinates::kCylindrical ? circle : 2 * radius * circle;
}

Barycentric Centroid(int dimension) {
  Barycentric weights = {};
  for (int k = 0; k <= dimension; ++k) weights[k] = 1.0 / (dimension + 1);
  return weights;
}

Point GradientOf(const Jacobian& jacobian, int corner) {
  if (corner > 0) return jacobian.gradients[corner - 1];
  Point sum = {};
  for (const Point& gradient : jacobian.gradients) vectors::Add(-1, gradient, sum);
  return sum;
}

}  // namespace stave::marching
