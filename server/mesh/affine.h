// The geometry of a simplex, from its corners and its dimension. Simplex and TaggedSimplex both
// take theirs from here.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "server/base/point.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::affine {

using CornerPoints = std::array<Point, kMaxDimension + 1>;
using CornerWeights = std::array<double, kMaxDimension + 1>;

inline double SquaredDistance(const Point& a, const Point& b) {
  return vectors::Dot(vectors::Minus(a, b), vectors::Minus(a, b));
}

inline std::pair<int, int> LongestEdge(const CornerPoints& corners, int dimension) {
  std::pair<int, int> ends = {0, 0};
  double longest = 0;
  for (int i = 1; i <= dimension; ++i) {
    for (int j = 0; j < i; ++j) {
      const double squared = SquaredDistance(corners[i], corners[j]);
      if (squared > longest) {
        longest = squared;
        ends = {i, j};
      }
    }
  }
  return ends;
}

// The lowest and the highest coordinates, without the corner `skipped` if that is not -1.
inline std::array<Point, 2> Bounds(const CornerPoints& corners, int dimension, int skipped) {
  const Point& start = corners[skipped == 0 ? 1 : 0];
  std::array<Point, 2> box = {start, start};
  for (int corner = 0; corner <= dimension; ++corner) {
    if (corner == skipped) continue;
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      box[0][axis] = std::min(box[0][axis], corners[corner][axis]);
      box[1][axis] = std::max(box[1][axis], corners[corner][axis]);
    }
  }
  return box;
}

// The rest is for a simplex of the space's own dimension.

// The edges from corner 0, filled up with unit vectors to a basis of three.
[[gnu::always_inline]] inline std::array<Point, 3> Frame(const CornerPoints& corners,
                                                         int dimension) {
  const auto& [origin, a, b, c] = corners;
  return {dimension > 0 ? vectors::Minus(a, origin) : Point{1, 0, 0},
          dimension > 1 ? vectors::Minus(b, origin) : Point{0, 1, 0},
          dimension > 2 ? vectors::Minus(c, origin) : Point{0, 0, 1}};
}

// Positive for a right-handed order of the corners.
inline double SignedVolume(const CornerPoints& corners, int dimension) {
  static constexpr CornerWeights kInverseFactorial = {1, 1, 0.5, 1.0 / 6};
  const auto [a, b, c] = Frame(corners, dimension);
  return vectors::Dot(a, vectors::Cross(b, c)) * kInverseFactorial[dimension];
}

// The gradients of the barycentric coordinates.
inline CornerPoints Gradients(const CornerPoints& corners, int dimension) {
  using vectors::Cross;
  using vectors::Minus;
  using vectors::Times;
  const auto [a, b, c] = Frame(corners, dimension);
  const double inverse = 1 / vectors::Dot(a, Cross(b, c));
  const Point first = Times(inverse, Cross(b, c));
  const Point second = Times(dimension > 1 ? inverse : 0, Cross(c, a));
  const Point third = Times(dimension > 2 ? inverse : 0, Cross(a, b));
  return {Minus(Minus(Minus({}, first), second), third), first, second, third};
}

// Each coordinate is the share of the volume that is left if the point replaces that corner.
inline CornerWeights Barycentric(const CornerPoints& corners, int dimension, const Point& point) {
  const double whole = SignedVolume(corners, dimension);
  CornerWeights weights = {};
  for (int k = 0; k <= dimension; ++k) {
    CornerPoints part = corners;
    part[k] = point;
    weights[k] = SignedVolume(part, dimension) / whole;
  }
  return weights;
}

}  // namespace stave::affine
