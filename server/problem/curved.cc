#include "server/problem/curved.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "server/mesh/quadrature.h"
#include "server/problem/point_arithmetic.h"

namespace stave {
namespace {

// The simplex that the tangents span.
Simplex Spanned(const CurvedSimplex::Tangents& tangents, int size) {
  return {size, {Point{}, tangents[0], tangents[1], tangents[2]}};
}

CurvedSimplex::Weights WeightsOfReference(const Point& p) {
  return {1 - p[0] - p[1] - p[2], p[0], p[1], p[2]};
}

// The combination of the first `count` tangents that is nearest to the target, by Gram-Schmidt.
Point NearestCombination(const CurvedSimplex::Tangents& tangents, int count, Point target) {
  CurvedSimplex::Tangents basis = tangents;
  for (int k = 0; k < count; ++k) {
    for (int j = 0; j < k; ++j) basis[k] = vectors::Across(basis[k], basis[j]);
  }
  Point factors = {};
  for (int k = count - 1; k >= 0; --k) {
    factors[k] = vectors::Dot(target, basis[k]) / vectors::Dot(basis[k], basis[k]);
    vectors::Add(-factors[k], tangents[k], target);
  }
  return factors;
}

double RevolutionAt(double radius, Coordinates coordinates) {
  if (coordinates == Coordinates::kCartesian) return 1;
  return coordinates == Coordinates::kCylindrical ? 2 * std::numbers::pi * radius
                                                  : 4 * std::numbers::pi * radius * radius;
}

}  // namespace

void CurvedSimplex::Bend(int a, int b, const Point& middle) {
  offsets_[a][b] = offsets_[b][a] =
      vectors::Minus(middle, Between(straight_.corners[a], straight_.corners[b], 0.5));
  curved_ = true;
}

CurvedSimplex CurvedSimplex::FacetOpposite(int corner) const {
  CurvedSimplex facet(straight_.FacetOpposite(corner));
  for (int a = 0; a < facet.straight_.size; ++a) {
    for (int b = 0; b < facet.straight_.size; ++b) {
      facet.offsets_[a][b] = offsets_[a < corner ? a : a + 1][b < corner ? b : b + 1];
      facet.curved_ |= facet.offsets_[a][b] != Point{};
    }
  }
  return facet;
}

Point CurvedSimplex::At(const Weights& weights) const {
  Point x = straight_.corners[0];
  for (int a = 1; a < straight_.size; ++a) {
    vectors::Add(weights[a], vectors::Minus(straight_.corners[a], straight_.corners[0]), x);
    for (int b = 0; b < a; ++b) vectors::Add(4 * weights[a] * weights[b], offsets_[a][b], x);
  }
  return x;
}

CurvedSimplex::Tangents CurvedSimplex::TangentsAt(const Weights& weights) const {
  Tangents tangents = {};
  for (int a = 1; a < straight_.size; ++a) {
    tangents[a - 1] = vectors::Minus(straight_.corners[a], straight_.corners[0]);
    for (int b = 0; b < straight_.size; ++b) {
      vectors::Add(4 * weights[b], vectors::Minus(offsets_[a][b], offsets_[0][b]), tangents[a - 1]);
    }
  }
  return tangents;
}

// The method of Gauss and Newton, from the centre. Steps are kept short, since the map may fold
// over outside the simplex.
CurvedSimplex::Weights CurvedSimplex::Inverse(const Point& point) const {
  constexpr int kMaxSteps = 50;
  const int count = straight_.size - 1;
  Point reference = {};
  std::fill_n(reference.begin(), count, 1.0 / straight_.size);
  for (int steps = 0; steps < kMaxSteps; ++steps) {
    const Weights weights = WeightsOfReference(reference);
    const Point step =
        NearestCombination(TangentsAt(weights), count, vectors::Minus(point, At(weights)));
    const double length = vectors::Length(step);
    if (!std::isfinite(length)) break;
    vectors::Add(curved_ && length > 0.5 ? 0.5 / length : 1, step, reference);
    if (!curved_ || length < 1e-13) break;
  }
  return WeightsOfReference(reference);
}

CurvedSimplex::Weights CurvedSimplex::Nearest(const Point& point) const {
  const int size = straight_.size;
  Weights best = Inverse(point);
  if (*std::min_element(best.begin(), best.begin() + size) >= 0) return best;
  double least = std::numeric_limits<double>::infinity();
  for (int corner = 0; corner < size; ++corner) {
    const Weights on_facet = FacetOpposite(corner).Nearest(point);
    Weights weights = {};
    for (int k = 0; k < size - 1; ++k) weights[k < corner ? k : k + 1] = on_facet[k];
    if (const double distance = Distance(At(weights), point); corner == 0 || distance < least) {
      least = distance;
      best = weights;
    }
  }
  return best;
}

double CurvedSimplex::Measure(Coordinates coordinates) const {
  if (!curved_) return straight_.Measure(coordinates);
  // The rule is exact for a volume. A length or an area has a square root in it.
  const int halvings = straight_.size > kMaxDimension ? 0 : 4;
  const Simplex whole = {straight_.size, {Point{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  return MeasureOfPart(whole, halvings, coordinates);
}

// As if the part of the reference simplex were all of it.
double CurvedSimplex::MeasureOfPart(const Simplex& part, int halvings,
                                    Coordinates coordinates) const {
  double sum = 0;
  if (halvings > 0) {
    for (const Simplex& half : part.Halves()) sum += MeasureOfPart(half, halvings - 1, coordinates);
    return sum / 2;
  }
  const QuadratureRule& rule = SimplexRule(part.size - 1);
  for (int q = 0; q < rule.size; ++q) {
    Point reference = {};
    for (int k = 0; k < part.size; ++k) vectors::Add(rule.points[q][k], part.corners[k], reference);
    const Weights weights = WeightsOfReference(reference);
    sum += rule.weights[q] * Spanned(TangentsAt(weights), part.size).Measure() *
           RevolutionAt(At(weights)[0], coordinates);
  }
  return sum;
}

// The simplex lies in the hull of its Bezier points.
BoundingBox CurvedSimplex::Bounds() const {
  BoundingBox bounds = straight_.Bounds();
  for (int a = 1; curved_ && a < straight_.size; ++a) {
    for (int b = 0; b < a; ++b) {
      Point control = Between(straight_.corners[a], straight_.corners[b], 0.5);
      vectors::Add(2, offsets_[a][b], control);
      bounds.Include({control, control});
    }
  }
  return bounds;
}

double CurvedSimplex::LeastStretch() const {
  if (!curved_) return 1;
  constexpr int kSteps = 6;  // Twice the highest degree of the determinant.
  const int size = straight_.size;
  const double flat = straight_.SignedMeasure();
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i <= kSteps; ++i) {
    for (int j = 0; j <= (size > 2 ? kSteps - i : 0); ++j) {
      for (int k = 0; k <= (size > 3 ? kSteps - i - j : 0); ++k) {
        const Point reference = {1.0 * i / kSteps, 1.0 * j / kSteps, 1.0 * k / kSteps};
        const Simplex spanned = Spanned(TangentsAt(WeightsOfReference(reference)), size);
        least = std::min(least, spanned.SignedMeasure() / flat);
      }
    }
  }
  return least;
}

CurvedEdges::CurvedEdges(std::span<const CurvedEdge> edges) {
  for (const CurvedEdge& edge : edges) Set(edge.ends[0], edge.ends[1], edge.middle);
}

const Point* CurvedEdges::Find(int a, int b) const {
  const auto found = middles_.find(EdgeEnds(a, b));
  return found == middles_.end() ? nullptr : &found->second;
}

void CurvedEdges::Set(int a, int b, const Point& middle) { middles_[EdgeEnds(a, b)] = middle; }

void CurvedEdges::Erase(int a, int b) { middles_.erase(EdgeEnds(a, b)); }

std::vector<CurvedEdge> CurvedEdges::List() const {
  std::vector<CurvedEdge> edges;
  edges.reserve(middles_.size());
  for (const auto& [ends, middle] : middles_) edges.push_back({ends, middle});
  std::ranges::sort(edges, {}, &CurvedEdge::ends);
  return edges;
}

CurvedSimplex CurvedEdges::SimplexOf(std::span<const Point> vertices,
                                     std::span<const int> numbers) const {
  CurvedSimplex simplex(Simplex::Of(vertices, numbers));
  for (int a = 1; !empty() && a < simplex.straight().size; ++a) {
    for (int b = 0; b < a; ++b) {
      if (const Point* middle = Find(numbers[a], numbers[b])) simplex.Bend(a, b, *middle);
    }
  }
  return simplex;
}

}  // namespace stave
