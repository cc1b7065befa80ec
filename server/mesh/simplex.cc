#include "server/mesh/simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "server/mesh/affine.h"

namespace stave {
namespace {

double FlatMeasure(const Simplex& simplex) {
  const auto& [a, b, c, d] = simplex.corners;
  switch (simplex.size) {
    case 1:
      return 1;
    case 2:
      return Distance(a, b);
    case 3:
      return vectors::Length(vectors::Cross(vectors::Minus(b, a), vectors::Minus(c, a))) / 2;
    default:
      return std::abs(simplex.SignedMeasure());
  }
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

double Distance(const Point& a, const Point& b) { return vectors::Length(vectors::Minus(a, b)); }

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
  const auto [low, high] = affine::Bounds(corners, size - 1, -1);
  return {low, high};
}

double Simplex::LongestEdge() const {
  const auto [i, j] = affine::LongestEdge(corners, size - 1);
  return Distance(corners[i], corners[j]);
}

std::array<Simplex, 2> Simplex::Halves() const {
  const auto [i, j] = affine::LongestEdge(corners, size - 1);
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

double Simplex::SignedMeasure() const { return affine::SignedVolume(corners, size - 1); }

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
  return affine::Barycentric(corners, size - 1, point);
}

double Simplex::Depth(const Point& point) const {
  const auto weights = Barycentric(point);
  return *std::min_element(weights.begin(), weights.begin() + size);
}

}  // namespace stave
