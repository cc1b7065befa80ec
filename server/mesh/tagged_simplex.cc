#include "server/mesh/tagged_simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace stave {
namespace {

Point Minus(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
Point Times(double factor, const Point& a) { return {factor * a[0], factor * a[1], factor * a[2]}; }
double Inner(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
Point Cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// The edges from corner 0, filled up with unit vectors to a basis of three.
[[gnu::always_inline]] inline std::array<Point, 3> Frame(const TaggedSimplex& simplex) {
  const auto& [origin, a, b, c] = simplex.corners;
  return {simplex.dimension > 0 ? Minus(a, origin) : Point{1, 0, 0},
          simplex.dimension > 1 ? Minus(b, origin) : Point{0, 1, 0},
          simplex.dimension > 2 ? Minus(c, origin) : Point{0, 0, 1}};
}

}  // namespace

double SquaredDistance(const Point& a, const Point& b) { return Inner(Minus(a, b), Minus(a, b)); }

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
  constexpr std::array<double, kMaxCorners> kInverseFactorial = {1, 1, 0.5, 1.0 / 6};
  const auto [a, b, c] = Frame(simplex);
  return std::abs(Inner(a, Cross(b, c))) * kInverseFactorial[simplex.dimension];
}

double SideMeasure(const TaggedSimplex& simplex, int opposite) {
  const Point gradient = Gradients(simplex)[opposite];
  return simplex.dimension * Volume(simplex) * std::sqrt(Inner(gradient, gradient));
}

double Diameter(const TaggedSimplex& simplex) {
  double squared = 0;
  for (int i = 1; i <= simplex.dimension; ++i) {
    for (int j = 0; j < i; ++j) {
      squared = std::max(squared, SquaredDistance(simplex.corners[i], simplex.corners[j]));
    }
  }
  return std::sqrt(squared);
}

bool TooSmallToBisect(const TaggedSimplex& simplex) {
  const Point& end = simplex.corners[0];
  return SquaredDistance(end, simplex.corners[simplex.tag]) < 0x1p-80 * Inner(end, end);
}

std::array<Point, kMaxCorners> Gradients(const TaggedSimplex& simplex) {
  const auto [a, b, c] = Frame(simplex);
  const double inverse = 1 / Inner(a, Cross(b, c));
  const Point first = Times(inverse, Cross(b, c));
  const Point second = Times(simplex.dimension > 1 ? inverse : 0, Cross(c, a));
  const Point third = Times(simplex.dimension > 2 ? inverse : 0, Cross(a, b));
  return {Minus(Minus(Minus({}, first), second), third), first, second, third};
}

Barycentric BarycentricOf(const TaggedSimplex& simplex, const Point& point) {
  const auto gradients = Gradients(simplex);
  const Point offset = Minus(point, simplex.corners[0]);
  Barycentric weights = {1};
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    weights[corner] += Inner(gradients[corner], offset);
  }
  return weights;
}

std::array<Point, 2> Bounds(const TaggedSimplex& simplex, int skipped) {
  const Point& start = simplex.corners[skipped == 0 ? 1 : 0];
  std::array<Point, 2> box = {start, start};
  for (int corner = 0; corner <= simplex.dimension; ++corner) {
    if (corner == skipped) continue;
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      box[0][axis] = std::min(box[0][axis], simplex.corners[corner][axis]);
      box[1][axis] = std::max(box[1][axis], simplex.corners[corner][axis]);
    }
  }
  return box;
}

}  // namespace stave
