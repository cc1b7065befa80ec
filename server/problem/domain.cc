#include "server/problem/domain.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

void Domain::MeasureGivenParts() {
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    given_cells[cell_origin[cell]].measure += CellSimplex(cell).Measure(coordinates);
  }
  for (const Side& side : sides) {
    given_sides[side.given].measure += SideSimplex(side).Measure(coordinates);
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
