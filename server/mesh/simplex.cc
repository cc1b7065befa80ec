#include "server/mesh/simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

namespace stave {
namespace {

Point EdgeVector(const Simplex& simplex, int corner) {
  const Point& from = simplex.corners[0];
  const Point& to = simplex.corners[corner];
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

// Of the first three corners; twice as long as their area.
Point TriangleNormal(const Simplex& simplex) {
  const Point a = EdgeVector(simplex, 1);
  const Point b = EdgeVector(simplex, 2);
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

double FlatMeasure(const Simplex& simplex) {
  switch (simplex.size) {
    case 1:
      return 1;
    case 2:
      return Distance(simplex.corners[0], simplex.corners[1]);
    case 3:
      return Distance(TriangleNormal(simplex), Point{}) / 2;
    default:
      return std::abs(simplex.SignedMeasure());
  }
}

std::pair<int, int> LongestEdgeEnds(const Simplex& simplex) {
  std::pair<int, int> ends = {0, 0};
  double longest = 0;
  for (int i = 0; i < simplex.size; ++i) {
    for (int j = 0; j < i; ++j) {
      const double length = Distance(simplex.corners[i], simplex.corners[j]);
      if (length > longest) {
        longest = length;
        ends = {i, j};
      }
    }
  }
  return ends;
}

}  // namespace

void BoundingBox::Include(const BoundingBox& other) {
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    low[axis] = std::min(low[axis], other.low[axis]);
    high[axis] = std::max(high[axis], other.high[axis]);
  }
}

bool BoundingBox::Contains(const Point& point) const {
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    if (point[axis] < low[axis] || point[axis] > high[axis]) return false;
  }
  return true;
}

Point Between(const Point& a, const Point& b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])};
}

double Distance(const Point& a, const Point& b) {
  const Point d = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
}

Simplex Simplex::Of(std::span<const Point> vertices, std::span<const int> numbers) {
  Simplex simplex;
  for (const int number : numbers) {
    if (number < 0) break;
    simplex.corners[simplex.size++] = vertices[number];
  }
  return simplex;
}

Simplex Simplex::FacetOpposite(int corner) const {
  Simplex facet;
  for (int k = 0; k < size; ++k) {
    if (k != corner) facet.corners[facet.size++] = corners[k];
  }
  return facet;
}

Point Simplex::Centre() const {
  Point centre = corners[0];
  for (int k = 1; k < size; ++k) centre = Between(centre, corners[k], 1.0 / (k + 1));
  return centre;
}

BoundingBox Simplex::Bounds() const {
  BoundingBox bounds = {corners[0], corners[0]};
  for (int k = 1; k < size; ++k) bounds.Include({corners[k], corners[k]});
  return bounds;
}

double Simplex::LongestEdge() const {
  const auto [i, j] = LongestEdgeEnds(*this);
  return Distance(corners[i], corners[j]);
}

std::array<Simplex, 2> Simplex::Halves() const {
  const auto [i, j] = LongestEdgeEnds(*this);
  std::array<Simplex, 2> halves = {*this, *this};
  halves[0].corners[i] = halves[1].corners[j] = Between(corners[i], corners[j], 0.5);
  return halves;
}

double Simplex::Measure(Coordinates coordinates) const {
  const double flat = FlatMeasure(*this);
  if (coordinates == Coordinates::kCartesian) return flat;
  if (coordinates == Coordinates::kCylindrical) return 2 * std::numbers::pi * Centre()[0] * flat;
  const double a = corners[0][0];
  const double b = corners[size - 1][0];
  return 4 * std::numbers::pi * (a * a + a * b + b * b) / 3 * flat;
}

double Simplex::SignedMeasure() const {
  if (size == 2) return corners[1][0] - corners[0][0];
  const Point normal = TriangleNormal(*this);
  if (size == 3) return normal[2] / 2;
  const Point edge = EdgeVector(*this, 3);
  return (normal[0] * edge[0] + normal[1] * edge[1] + normal[2] * edge[2]) / 6;
}

bool Simplex::IsDegenerate() const {
  double largest_facet = 0;
  double reach = 0;
  for (int k = 0; k < size; ++k) {
    largest_facet = std::max(largest_facet, FacetOpposite(k).Measure());
    reach = std::max(reach, Distance(corners[k], Point{}));
  }
  const double height = (size - 1) * std::abs(SignedMeasure()) / largest_facet;
  const double rounding = 16 * std::numeric_limits<double>::epsilon() * reach;
  return !(height > std::max({1e-12 * LongestEdge(), rounding, kSmallestLength}));
}

std::array<double, kMaxDimension + 1> Simplex::Barycentric(const Point& point) const {
  const double whole = SignedMeasure();
  std::array<double, kMaxDimension + 1> weights = {};
  for (int k = 0; k < size; ++k) {
    Simplex part = *this;
    part.corners[k] = point;
    weights[k] = part.SignedMeasure() / whole;
  }
  return weights;
}

double Simplex::Depth(const Point& point) const {
  const auto weights = Barycentric(point);
  return *std::min_element(weights.begin(), weights.begin() + size);
}

}  // namespace stave
