#include "server/problem/locator.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "server/problem/point_arithmetic.h"

namespace stave {
namespace {

// A tree over the cells costs about as much to build as this many scans of them all.
constexpr int kScansPerTree = 30;
// In barycentric coordinates: how far rounding of the input may put a point beside a facet.
constexpr double kRoundedDepth = 1e-7;
// Facets that turn by more than this meet at a corner. An octagon still stands for a circle.
constexpr double kSharpestCurve = 50 * std::numbers::pi / 180;

// In barycentric coordinates: how far the solver's own rounding may do so.
constexpr double kExactDepth = 1e-13;

using vectors::Dot;
using vectors::Minus;

BoundingBox WidenedBounds(const Simplex& simplex) {
  const auto [low, high] = simplex.Bounds();
  return {Between(low, high, -1e-6), Between(high, low, -1e-6)};
}

bool LiesOnFacet(const CurvedSimplex::Weights& weights, int opposite) {
  return std::ranges::min(weights) >= -kRoundedDepth && weights[opposite] <= kRoundedDepth;
}

// The point with the negative barycentric coordinates set to zero.
Point ClampInto(const Simplex& cell, const Point& point) {
  const auto weights = cell.Barycentric(point);
  Point clamped = point;
  double total = 0;
  for (int k = 0; k < cell.size; ++k) {
    if (weights[k] <= 0) continue;
    total += weights[k];
    clamped = Between(clamped, cell.corners[k], weights[k] / total);
  }
  return clamped;
}

}  // namespace

Point OutwardNormal(const Simplex& cell, int opposite) {
  const Simplex facet = cell.FacetOpposite(opposite);
  const Point edge = Minus(facet.corners[1], facet.corners[0]);
  Point normal = {1, 0, 0};
  if (facet.size == 2) normal = {edge[1], -edge[0], 0};
  if (facet.size == 3) normal = vectors::Cross(edge, Minus(facet.corners[2], facet.corners[0]));
  const double length = std::copysign(vectors::Length(normal),
                                      Dot(Minus(facet.corners[0], cell.corners[opposite]), normal));
  for (double& entry : normal) entry /= length;
  return normal;
}

DomainLocator::DomainLocator(const Domain& domain)
    : domain_(domain), bounds_(domain.Bounds()), curved_(domain.curved_edges) {
  for (const auto& [ends, middle] : domain.curved_edges) {
    const Point chord = Between(domain.vertices[ends[0]], domain.vertices[ends[1]], 0.5);
    // The factors 4 l_a l_b of a cell's edges add up to at most 3 / 2.
    bulge_ = std::max(bulge_, 1.5 * Distance(chord, middle));
  }
}

CurvedSimplex DomainLocator::CurvedCell(int cell) const {
  return curved_.SimplexOf(domain_.vertices, domain_.cells[cell]);
}

// Bit 2k of a vertex's code says that it lies too far below the point on axis k, and the next bit
// that it lies too far above. A cell whose corners share a bit is not near.
std::vector<int> DomainLocator::CellsWithin(double distance, const Point& point) const {
  const double reach = distance + kRoundedDepth * Distance(bounds_.low, bounds_.high);
  std::vector<uint8_t> codes(domain_.vertices.size());
  for (size_t vertex = 0; vertex < codes.size(); ++vertex) {
    for (int k = 0; k < domain_.dimension; ++k) {
      const double offset = domain_.vertices[vertex][k] - point[k];
      codes[vertex] |= ((offset < -reach ? 1 : 0) | (offset > reach ? 2 : 0)) << (2 * k);
    }
  }
  std::vector<int> near;
  for (int cell = 0; cell < std::ssize(domain_.cells); ++cell) {
    int shared = ~0;
    for (int k = 0; k <= domain_.dimension; ++k) shared &= codes[domain_.cells[cell][k]];
    if (shared == 0) near.push_back(cell);
  }
  return near;
}

std::optional<Point> DomainLocator::InsidePolygon(const Point& point) {
  if (++scans_ > kScansPerTree && !cell_tree_) cell_tree_ = domain_.CellTree();
  const std::vector<int> near = cell_tree_ ? cell_tree_->ItemsAt(point) : CellsWithin(0, point);
  if (near.empty()) return std::nullopt;
  const auto depth_in = [&](int cell) { return domain_.CellSimplex(cell).Depth(point); };
  const int best = std::ranges::max(near, {}, depth_in);
  if (depth_in(best) >= -kExactDepth) return point;
  if (depth_in(best) < -kRoundedDepth) return std::nullopt;
  return ClampInto(domain_.CellSimplex(best), point);
}

std::optional<Point> DomainLocator::Inside(const Point& point) {
  if (curved_.empty()) return InsidePolygon(point);
  std::optional<Point> found;
  for (const int cell : CellsWithin(bulge_, point)) {
    const CurvedSimplex simplex = CurvedCell(cell);
    const Point nearest = simplex.At(simplex.Nearest(point));
    const double gap = Distance(nearest, point) / simplex.straight().LongestEdge();
    if (gap <= kExactDepth) return point;
    if (gap <= kRoundedDepth) found = nearest;
  }
  return found;
}

std::optional<Point> DomainLocator::OntoCurvedSide(const Point& point) const {
  const Domain::Side* nearest_side = nullptr;
  Point nearest = {};
  double least = std::numeric_limits<double>::infinity();
  for (const Domain::Side& side : domain_.sides) {
    const Simplex straight = domain_.SideSimplex(side);
    if (Distance(straight.corners[0], point) - straight.LongestEdge() - bulge_ > least) continue;
    const CurvedSimplex facet = CurvedCell(side.cell).FacetOpposite(side.opposite);
    const Point candidate = facet.At(facet.Nearest(point));
    if (!(Distance(candidate, point) < least)) continue;
    least = Distance(candidate, point);
    nearest = candidate;
    nearest_side = &side;
  }
  if (nearest_side == nullptr || least > GapToCurve(*nearest_side)) return std::nullopt;
  return nearest;
}

// A chord of length h that turns by the angle a against the next lies h a / 8 inside its circle.
// Twice that allows for uneven facets. A long facet beside a short one is flat, not a chord.
double DomainLocator::GapToCurve(const Domain::Side& side) const {
  const Simplex facet = domain_.SideSimplex(side);
  const Point normal = OutwardNormal(domain_.CellSimplex(side.cell), side.opposite);
  const auto touches = [&](const Simplex& other) {
    return std::find_first_of(facet.corners.begin(), facet.corners.begin() + facet.size,
                              other.corners.begin(), other.corners.begin() + other.size) !=
           facet.corners.begin() + facet.size;
  };
  double gap = 0;
  for (const Domain::Side& other : domain_.sides) {
    const Simplex neighbour = domain_.SideSimplex(other);
    if (!touches(neighbour)) continue;
    // Straight facets around a hole hold all of the body already.
    if (curved_.empty() && Dot(Minus(neighbour.Centre(), facet.Centre()), normal) >= 0) continue;
    const Point its_normal = OutwardNormal(domain_.CellSimplex(other.cell), other.opposite);
    const double angle = 2 * std::asin(std::min(1.0, Distance(normal, its_normal) / 2));
    const double chord = std::min(facet.LongestEdge(), 2 * neighbour.LongestEdge());
    if (angle <= kSharpestCurve) gap = std::max(gap, chord * angle / 4);
  }
  return gap;
}

std::optional<int> DomainLocator::CellAtBoundary(const Point& point) {
  if (domain_.sides.empty()) return std::nullopt;
  if (!side_tree_) {
    std::vector<BoundingBox> boxes;
    boxes.reserve(domain_.sides.size());
    for (const Domain::Side& side : domain_.sides) {
      boxes.push_back(WidenedBounds(domain_.CellSimplex(side.cell)));
    }
    side_tree_.emplace(boxes);
  }
  for (const int item : side_tree_->ItemsAt(point)) {
    const Domain::Side& side = domain_.sides[item];
    if (LiesOnFacet(domain_.CellSimplex(side.cell).Barycentric(point), side.opposite))
      return side.cell;
  }
  return std::nullopt;
}

bool DomainLocator::OnFacet(int cell, int opposite, const Point& point) const {
  const Simplex straight = domain_.CellSimplex(cell);
  if (Distance(straight.corners[0], point) > 2 * straight.LongestEdge()) return false;
  if (curved_.empty()) return LiesOnFacet(straight.Barycentric(point), opposite);
  const CurvedSimplex facet = CurvedCell(cell).FacetOpposite(opposite);
  return Distance(facet.At(facet.Nearest(point)), point) <= kRoundedDepth * straight.LongestEdge();
}

}  // namespace stave
