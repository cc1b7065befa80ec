#include "server/problem/cell_splitting.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "server/mesh/simplex.h"
#include "server/problem/point_arithmetic.h"
#include "server/problem/vertex_sets.h"

namespace stave {
namespace {

// The faces of each solid, all with one sense as seen from outside. A triangle ends in -1.
std::span<const Quadrilateral> FacesOfSolid(size_t corners) {
  static constexpr auto kTetrahedron =
      std::to_array<Quadrilateral>({{0, 2, 1, -1}, {0, 1, 3, -1}, {1, 2, 3, -1}, {2, 0, 3, -1}});
  static constexpr auto kPyramid = std::to_array<Quadrilateral>(
      {{0, 3, 2, 1}, {0, 1, 4, -1}, {1, 2, 4, -1}, {2, 3, 4, -1}, {3, 0, 4, -1}});
  static constexpr auto kPrism = std::to_array<Quadrilateral>(
      {{0, 2, 1, -1}, {3, 4, 5, -1}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}});
  static constexpr auto kHexahedron = std::to_array<Quadrilateral>(
      {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}});
  if (corners == 4) return kTetrahedron;
  if (corners == 5) return kPyramid;
  if (corners == 6) return kPrism;
  return kHexahedron;
}

// Rounding must not decide between the equally good splits of a rectangle or a box.
constexpr double kClearlyBetter = 1 + 1e-6;

// Joins the vertices across a prism or a hexahedron that is a thin layer.
void JoinAcrossLayer(std::span<const int> cell, std::span<const Point> vertices, VertexSets& sets) {
  constexpr double kThin = 0.5;
  using Bundle = std::array<std::array<int, 2>, 4>;  // Edges that run side by side.
  static constexpr std::array<Bundle, 3> kOfPrism = {{{{{0, 3}, {1, 4}, {2, 5}, {2, 5}}},
                                                      {{{0, 1}, {1, 2}, {2, 0}, {2, 0}}},
                                                      {{{3, 4}, {4, 5}, {5, 3}, {5, 3}}}}};
  static constexpr std::array<Bundle, 3> kOfHexahedron = {{{{{0, 4}, {1, 5}, {2, 6}, {3, 7}}},
                                                           {{{0, 1}, {3, 2}, {4, 5}, {7, 6}}},
                                                           {{{0, 3}, {1, 2}, {4, 7}, {5, 6}}}}};
  const auto& bundles = cell.size() == 6 ? kOfPrism : kOfHexahedron;
  std::array<double, 3> lengths = {};
  for (int k = 0; k < 3; ++k) {
    for (const auto& [a, b] : bundles[k])
      lengths[k] += Distance(vertices[cell[a]], vertices[cell[b]]);
  }
  for (int k = 0; k < (cell.size() == 6 ? 1 : 3); ++k) {
    if (lengths[k] >= kThin * std::min(lengths[(k + 1) % 3], lengths[(k + 2) % 3])) continue;
    for (const auto& [a, b] : bundles[k]) sets.Join(cell[a], cell[b]);
  }
}

// The order is along a slanted direction, which gives the opposite faces of a box parallel
// diagonals, and so its best tetrahedra. Twins go together, so that periodic sides are cut alike.
// So do the vertices across a thin layer: were its two faces cut differently, a little warp would
// make them pass through each other.
std::vector<int> RankVertices(std::span<const std::span<const int>> cells,
                              std::span<const int> twins, std::span<const Point> vertices) {
  VertexSets columns(vertices.size());
  for (int vertex = 0; vertex < std::ssize(twins); ++vertex) columns.Join(vertex, twins[vertex]);
  for (const std::span<const int> cell : cells) {
    if (cell.size() >= 6) JoinAcrossLayer(cell, vertices, columns);
  }
  const std::vector<int> column = columns.List();
  const auto place = [&](int vertex) {
    return std::pair(vectors::Dot(vertices[vertex], {1, 0.7548776662, 0.5698402910}), vertex);
  };
  std::vector<int> order(vertices.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int vertex) {
    return std::tuple(place(column[vertex]), place(twins.empty() ? vertex : twins[vertex]),
                      place(vertex));
  });
  std::vector<int> ranks(order.size());
  for (int rank = 0; rank < std::ssize(order); ++rank) ranks[order[rank]] = rank;
  return ranks;
}

// Of the worst simplex: its measure over a power of its longest edge. Not positive unless all of
// them have the same orientation.
double WorstShape(std::span<const Corners> simplices, std::span<const Point> vertices) {
  double least = std::numeric_limits<double>::infinity();
  double most = -least;
  for (const Corners& corners : simplices) {
    const Simplex simplex = Simplex::Of(vertices, corners);
    const double shape =
        simplex.SignedMeasure() / std::pow(simplex.LongestEdge(), simplex.size - 1);
    if (std::isnan(shape)) return 0;
    least = std::min(least, shape);
    most = std::max(most, shape);
  }
  return std::max(least, -most);
}

std::vector<Corners> ConeOver(std::span<const std::array<int, 3>> triangles, int apex) {
  std::vector<Corners> cone;
  for (const auto& [a, b, c] : triangles) {
    if (a != apex && b != apex && c != apex) cone.push_back({apex, a, b, c});
  }
  return cone;
}

// A flat pyramid on a warped base can be cut along only one of its diagonals. If the two cuts give
// opposite orientations, Gmsh's order of the corners says which is meant.
std::optional<std::array<int, 2>> OnlyDiagonalOf(std::span<const int> pyramid,
                                                 std::span<const Point> vertices) {
  std::array<double, 4> volumes = {};  // Those of k and k + 2 make one cut.
  for (int k = 0; k < 4; ++k) {
    const Corners half = {pyramid[k], pyramid[(k + 1) % 4], pyramid[(k + 2) % 4], pyramid[4]};
    volumes[k] = Simplex::Of(vertices, half).SignedMeasure();
  }
  const double sign = std::ranges::count_if(volumes, [](double v) { return v < 0; }) > 2 ? -1 : 1;
  const auto fits = [&](int k) { return sign * volumes[k] > 0 && sign * volumes[k + 2] > 0; };
  if (fits(0) == fits(1)) return std::nullopt;
  return fits(0) ? EdgeEnds(pyramid[0], pyramid[2]) : EdgeEnds(pyramid[1], pyramid[3]);
}

// A four-sided face as the image of the unit square: the bilinear one through its corners, plus
// the quadratic offsets of its edges and its centre.
struct CurvedFace {
  Point Bilinear(double s, double t) const {
    return Between(Between(corners[0], corners[1], s), Between(corners[3], corners[2], s), t);
  }

  Point At(double s, double t) const {
    Point x = Bilinear(s, t);
    const double along = 4 * s * (1 - s);
    const double across = 4 * t * (1 - t);
    const std::array<double, 4> weights = {along * (1 - t), across * s, along * t,
                                           across * (1 - s)};
    for (int k = 0; k < 4; ++k) vectors::Add(weights[k], edge_offsets[k], x);
    vectors::Add(along * across, bubble, x);
    return x;
  }

  // The point that lies over the midpoint of the diagonal. Unless the face is a parallelogram that
  // is not its centre, which would bend the diagonal sideways.
  Point OverDiagonal() const {
    constexpr int kSteps = 6;
    const Point target = Between(corners[0], corners[2], 0.5);
    double s = 0.5;
    double t = 0.5;
    for (int step = 0; step < kSteps; ++step) {
      const Point origin = Bilinear(s, t);
      const CurvedSimplex plane({3, {origin, Bilinear(s + 1, t), Bilinear(s, t + 1)}});
      const CurvedSimplex::Weights weights = plane.Inverse(target);
      s = std::clamp(s + weights[1], 0.0, 1.0);
      t = std::clamp(t + weights[2], 0.0, 1.0);
    }
    return At(s, t);
  }

  std::array<Point, 4> corners = {};
  std::array<Point, 4> edge_offsets = {};
  Point bubble = {};
};

}  // namespace

CellSplitter::CellSplitter(int dimension, std::span<const std::span<const int>> cells,
                           std::span<const int> twins, std::vector<Point>& vertices,
                           CurvedEdges& middles)
    : dimension_(dimension), vertices_(vertices), middles_(middles), given_(middles) {
  const auto solid = [](std::span<const int> cell) { return cell.size() > 4; };
  if (std::ranges::none_of(cells, solid)) return;
  ranks_ = RankVertices(cells, twins, vertices);
  for (const std::span<const int> cell : cells) {
    if (const auto only = cell.size() == 5 ? OnlyDiagonalOf(cell, vertices) : std::nullopt) {
      fixed_diagonals_.insert(*only);
    }
    for (const Quadrilateral& face : FacesOfSolid(cell.size())) {
      for (int k = 0; face[3] < 0 && k < 3; ++k) {
        fixed_diagonals_.insert(EdgeEnds(cell[face[k]], cell[face[(k + 1) % 3]]));
      }
    }
  }
}

std::vector<Corners> CellSplitter::Split(std::span<const int> cell) {
  if (std::ssize(cell) > dimension_ + 1)
    return dimension_ == 2 ? SplitFlat(cell) : SplitSolid(cell);
  Corners simplex = {-1, -1, -1, -1};
  std::ranges::copy(cell, simplex.begin());
  return {simplex};
}

// Along the diagonal that gives the better triangles, which is inside if either is.
std::vector<Corners> CellSplitter::SplitFlat(std::span<const int> cell) {
  std::vector<Corners> best;
  double best_shape = 0;
  for (int k = 0; k < 2; ++k) {
    const Quadrilateral face = {cell[k], cell[k + 1], cell[k + 2], cell[(k + 3) % 4]};
    const std::vector<Corners> halves = {{face[0], face[1], face[2], -1},
                                         {face[0], face[2], face[3], -1}};
    const double shape = WorstShape(halves, vertices_) * StretchOfHalves(face);
    if (shape > best_shape * kClearlyBetter) {
      best = halves;
      best_shape = shape;
    }
  }
  if (!best.empty()) BendDiagonal({best[0][0], best[0][1], best[0][2], best[1][2]});
  return best;
}

// An inverted half counts for next to nothing, but leaves the refusal to those who can word it.
double CellSplitter::StretchOfHalves(const Quadrilateral& face) const {
  const std::optional<Point> middle = DiagonalMiddle(face);
  double least = 1;
  for (int k = 1; middle && k < 4; k += 2) {
    CurvedSimplex half = given_.SimplexOf(vertices_, std::array{face[0], face[2], face[k]});
    half.Bend(0, 1, *middle);
    least = std::min(least, half.LeastStretch());
  }
  return std::max(least, 1e-9);
}

// Two triangles may lie against a four-sided face, with no pyramid between.
Quadrilateral CellSplitter::WithDiagonalFirst(Quadrilateral face) const {
  std::ranges::rotate(face, std::ranges::min_element(face, {}, [&](int v) { return ranks_[v]; }));
  if (fixed_diagonals_.contains(EdgeEnds(face[1], face[3])))
    std::ranges::rotate(face, face.begin() + 1);
  return face;
}

std::vector<Corners> CellSplitter::SplitSolid(std::span<const int> cell) {
  std::vector<std::array<int, 3>> triangles;
  std::vector<int> candidates(cell.begin(), cell.end());  // No diagonal passes these corners by.
  for (const Quadrilateral& local : FacesOfSolid(cell.size())) {
    if (local[3] < 0) {
      triangles.push_back({cell[local[0]], cell[local[1]], cell[local[2]]});
      continue;
    }
    const Quadrilateral face =
        WithDiagonalFirst({cell[local[0]], cell[local[1]], cell[local[2]], cell[local[3]]});
    triangles.push_back({face[0], face[1], face[2]});
    triangles.push_back({face[0], face[2], face[3]});
    std::erase_if(candidates, [&](int corner) { return corner == face[1] || corner == face[3]; });
    BendDiagonal(face);
    faces_.push_back(face);
  }

  std::vector<Corners> best;
  double best_shape = 0;
  for (const int apex : candidates) {
    const std::vector<Corners> cone = ConeOver(triangles, apex);
    if (cone.empty()) continue;
    if (const double shape = WorstShape(cone, vertices_); shape > best_shape * kClearlyBetter) {
      best = cone;
      best_shape = shape;
    }
  }
  const auto degenerate = [&](const Corners& c) {
    return Simplex::Of(vertices_, c).IsDegenerate();
  };
  if (!best.empty() && std::ranges::none_of(best, degenerate)) {
    const auto apex = static_cast<int>(std::ranges::find(cell, best[0][0]) - cell.begin());
    if (cell.size() == 8) BendBodyDiagonal(cell, apex);
    return best;
  }
  vertices_.push_back(MeanOf(vertices_, cell));
  best = ConeOver(triangles, static_cast<int>(vertices_.size()) - 1);
  return WorstShape(best, vertices_) > 0 ? best : std::vector<Corners>();
}

std::optional<Point> CellSplitter::DiagonalMiddle(const Quadrilateral& face) const {
  if (given_.empty()) return std::nullopt;
  CurvedFace surface;
  bool curved = false;
  for (int k = 0; k < 4; ++k) {
    const int next = face[(k + 1) % 4];
    surface.corners[k] = vertices_[face[k]];
    if (const Point* middle = given_.Find(face[k], next)) {
      surface.edge_offsets[k] =
          vectors::Minus(*middle, Between(vertices_[face[k]], vertices_[next], 0.5));
      curved = true;
    }
  }
  const Point* centre = given_.Find(face[0], face[2]);
  if (centre == nullptr) centre = given_.Find(face[1], face[3]);
  if (centre != nullptr) surface.bubble = vectors::Minus(*centre, surface.At(0.5, 0.5));
  return curved || centre != nullptr ? std::optional(surface.OverDiagonal()) : std::nullopt;
}

void CellSplitter::BendDiagonal(const Quadrilateral& face) {
  if (const std::optional<Point> middle = DiagonalMiddle(face)) {
    middles_.Set(face[0], face[2], *middle);
    middles_.Erase(face[1], face[3]);
  }
}

// It is a diagonal of the section through the corner's shortest edge and the edge opposite. In a
// thin, curved layer it thus bends as the two faces do.
void CellSplitter::BendBodyDiagonal(std::span<const int> cell, int corner) {
  if (given_.empty()) return;
  static constexpr std::array<int, 8> kOpposite = {6, 7, 4, 5, 2, 3, 0, 1};
  const int layer = corner / 4 * 4;
  const std::array<int, 3> neighbours = {layer + (corner + 1) % 4, layer + (corner + 3) % 4,
                                         (corner + 4) % 8};
  const int nearest = std::ranges::min(
      neighbours, {}, [&](int k) { return Distance(vertices_[cell[k]], vertices_[cell[corner]]); });
  const Quadrilateral section = {cell[corner], cell[nearest], cell[kOpposite[corner]],
                                 cell[kOpposite[nearest]]};
  Point middle = Between(vertices_[section[0]], vertices_[section[2]], 0.5);
  for (int k = 0; k < 4; ++k) {
    const int a = section[k];
    const int b = section[(k + 1) % 4];
    std::optional<Point> bent;
    if (const Point* given = given_.Find(a, b)) bent = *given;
    for (const Quadrilateral& local : FacesOfSolid(8)) {
      Quadrilateral face = {cell[local[0]], cell[local[1]], cell[local[2]], cell[local[3]]};
      if (EdgeEnds(face[1], face[3]) == EdgeEnds(a, b)) std::ranges::rotate(face, face.begin() + 1);
      if (EdgeEnds(face[0], face[2]) == EdgeEnds(a, b)) bent = DiagonalMiddle(face);
    }
    if (bent)
      vectors::Add(0.5, vectors::Minus(*bent, Between(vertices_[a], vertices_[b], 0.5)), middle);
  }
  middles_.Set(section[0], section[2], middle);
}

Point MeanOf(std::span<const Point> vertices, std::span<const int> numbers) {
  Point mean = {};
  for (const int number : numbers) vectors::Add(1, vertices[number], mean);
  for (double& x : mean) x /= static_cast<double>(numbers.size());
  return mean;
}

}  // namespace stave
