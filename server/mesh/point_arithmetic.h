// Points as vectors.
#pragma once

#include <cmath>

#include "server/base/point.h"

namespace stave::vectors {

inline Point Minus(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point Times(double factor, const Point& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

// sum += factor * term.
inline void Add(double factor, const Point& term, Point& sum) {
  for (int axis = 0; axis < kMaxDimension; ++axis) sum[axis] += factor * term[axis];
}

inline double Dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double Length(const Point& a) { return std::sqrt(Dot(a, a)); }

inline Point Cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// The part of `a` that is at right angles to `direction`, which may be zero.
inline Point Across(Point a, const Point& direction) {
  const double square = Dot(direction, direction);
  if (square > 0) Add(-Dot(a, direction) / square, direction, a);
  return a;
}

}  // namespace stave::vectors
