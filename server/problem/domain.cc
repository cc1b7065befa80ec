#include "server/problem/domain.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/problem/point_arithmetic.h"

namespace stave {

BoundingBox Domain::Bounds() const {
  BoundingBox bounds = {vertices[0], vertices[0]};
  for (const Point& vertex : vertices) bounds.Include({vertex, vertex});
  return bounds;
}

BoxTree Domain::CellTree() const {
  std::vector<BoundingBox> boxes;
  boxes.reserve(cells.size());
  for (const Corners& corners : cells) {
    const auto [low, high] = Simplex::Of(vertices, corners).Bounds();
    boxes.push_back({Between(low, high, -1e-6), Between(high, low, -1e-6)});
  }
  return BoxTree(boxes);
}

void Domain::SetCurvedEdges(const CurvedEdges& edges) {
  constexpr double kStraight = 1e-7;  // Of the edge's length. Files may have only eight digits.
  curved_edges = edges.List();
  std::erase_if(curved_edges, [&](const CurvedEdge& edge) {
    const Point& start = vertices[edge.ends[0]];
    const Point chord = vectors::Minus(vertices[edge.ends[1]], start);
    const Point offset = vectors::Across(vectors::Minus(edge.middle, start), chord);
    return vectors::Length(offset) <= kStraight * vectors::Length(chord);
  });
}

void Domain::MergeGivenSides(std::span<const int> into) {
  std::vector<int> numbers(into.size(), -1);
  int kept = 0;
  for (int side = 0; side < std::ssize(into); ++side) {
    if (into[side] == side) {
      given_sides[kept] = given_sides[side];
      numbers[side] = kept++;
    } else if (into[side] >= 0) {
      numbers[side] = numbers[into[side]];
    }
  }
  given_sides.resize(kept);
  for (Side& side : sides) side.given = numbers[side.given];
  std::erase_if(sides, [](const Side& side) { return side.given < 0; });
  for (Group& group : groups) {
    if (group.dimension != dimension - 1) continue;
    for (int& member : group.members) member = numbers[member];
    group.interior += static_cast<int64_t>(std::erase(group.members, -1));
  }
}

void Domain::MeasureGivenParts() {
  const CurvedEdges curved(curved_edges);
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    given_cells[cell_origin[cell]].measure +=
        curved.SimplexOf(vertices, cells[cell]).Measure(coordinates);
  }
  for (const Side& side : sides) {
    given_sides[side.given].measure += curved.SimplexOf(vertices, cells[side.cell])
                                           .FacetOpposite(side.opposite)
                                           .Measure(coordinates);
  }
}

void Domain::CutAt(std::span<const double> places) {
  std::vector<int> last_piece(cells.size());
  for (int given = 0; given < std::ssize(last_piece); ++given) {
    const double from = vertices[cells[given][0]][0];
    const double to = vertices[cells[given][1]][0];
    std::vector<double> cuts = CutsBetween(places, std::min(from, to), std::max(from, to));
    if (to < from) std::ranges::reverse(cuts);
    int piece = given;
    for (const double cut : cuts) {
      const int vertex = static_cast<int>(vertices.size());
      const int end = std::exchange(cells[piece][1], vertex);
      piece = static_cast<int>(cells.size());
      vertices.push_back({cut});
      if (!twins.empty()) twins.push_back(vertex);
      cells.push_back({vertex, end, -1, -1});
      cell_origin.push_back(cell_origin[given]);
    }
    last_piece[given] = piece;
  }
  for (Side& side : sides) {
    if (side.opposite == 0) side.cell = last_piece[side.cell];
  }
}

std::vector<double> CutsBetween(std::span<const double> places, double low, double high) {
  const double gap = 1e-10 * std::max(std::abs(low), std::abs(high));
  std::vector<double> cuts;
  for (auto place = std::ranges::upper_bound(places, low + gap);
       place != places.end() && *place < high - gap; ++place) {
    if (cuts.empty() || *place > cuts.back() + gap) cuts.push_back(*place);
  }
  return cuts;
}

double ScaleCoordinate(double coordinate, double scale) {
  const double divisor = std::round(1 / scale);
  return 1 / divisor == scale ? coordinate / divisor : coordinate * scale;
}

absl::Status CheckDimension(int dimension, Coordinates coordinates) {
  if (dimension < 1 || dimension > kMaxDimension) {
    return BadKey("domain", "the dimension must be 1, 2 or 3, not ", dimension);
  }
  if (coordinates == Coordinates::kCylindrical && dimension > 2) {
    return BadKey("domain.coordinates", "a cylindrical domain has 1 or 2 dimensions, not 3");
  }
  if (coordinates == Coordinates::kSpherical && dimension > 1) {
    return BadKey("domain.coordinates", "a spherical domain has 1 dimension, not ", dimension);
  }
  return absl::OkStatus();
}

}  // namespace stave
