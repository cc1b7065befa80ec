#include "server/problem/domain.h"

#include <cmath>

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
