// Simplices, and Maubach's rule for bisecting them in any dimension.
#pragma once

#include <array>
#include <cstdint>

#include "server/base/point.h"

namespace stave {

inline constexpr int kMaxCorners = kMaxDimension + 1;
using Barycentric = std::array<double, kMaxCorners>;

// A simplex whose corners are vertex numbers, or points. Its refinement edge joins the corners 0
// and `tag`.
template <class Corner>
struct Tagged {
  std::array<Corner, kMaxCorners> corners = {};
  int root = 0;  // The initial cell that it lies in.
  uint8_t dimension = 0;
  uint8_t tag = 0;
  // Four bits for the side opposite each corner: one more than the number of the initial cell's
  // side that it lies in, or 0.
  uint16_t sides = 0x4321;

  // The initial cell's side that holds the side opposite `corner`, or -1.
  int RootSide(int corner) const { return ((sides >> (4 * corner)) & 15) - 1; }

  // The corner opposite the side that lies in the initial cell's side `root_side`, or -1.
  int Opposite(int root_side) const {
    for (int corner = 0; corner <= dimension; ++corner) {
      if (RootSide(corner) == root_side) return corner;
    }
    return -1;
  }

  // The half that holds corner 0, or else corner `tag`. The midpoint becomes its corner `tag`.
  Tagged Child(int half, const Corner& midpoint) const {
    Tagged child = *this;
    child.tag = tag > 1 ? tag - 1 : dimension;
    child.corners[tag] = midpoint;
    if (half == 0) {
      child.sides &= ~15U;
      return child;
    }
    for (int corner = 0; corner < tag; ++corner) child.corners[corner] = corners[corner + 1];
    const unsigned below = (1U << (4 * (tag - 1))) - 1;
    const unsigned above = ~((1U << (4 * (tag + 1))) - 1);
    child.sides = ((sides >> 4) & below) | ((sides & 15U) << (4 * tag)) | (sides & above);
    return child;
  }

  // The parent's corner that a half has as its corner `corner`; not for the midpoint.
  int ParentCorner(int half, int corner) const {
    return half == 1 && corner < tag ? corner + 1 : corner;
  }
};

using Cell = Tagged<int>;
using TaggedSimplex = Tagged<Point>;

inline Point Midpoint(const Point& a, const Point& b) {
  return {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2};
}
double SquaredDistance(const Point& a, const Point& b);

TaggedSimplex Half(const TaggedSimplex& simplex, int half);
Point PointAt(const TaggedSimplex& simplex, const Barycentric& weights);
double Volume(const TaggedSimplex& simplex);
// The measure of the side opposite a corner; 1 in one dimension.
double SideMeasure(const TaggedSimplex& simplex, int opposite);
double Diameter(const TaggedSimplex& simplex);
// Whether the refinement edge is too short to be told from the rounding of its ends.
bool TooSmallToBisect(const TaggedSimplex& simplex);
// The gradients of the barycentric coordinates.
std::array<Point, kMaxCorners> Gradients(const TaggedSimplex& simplex);
Barycentric BarycentricOf(const TaggedSimplex& simplex, const Point& point);
// The bounding box, without the corner `skipped` if that is not -1.
std::array<Point, 2> Bounds(const TaggedSimplex& simplex, int skipped = -1);

}  // namespace stave
