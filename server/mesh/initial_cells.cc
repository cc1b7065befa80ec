#include "server/mesh/initial_cells.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "server/mesh/tagged_simplex.h"
#include "server/mesh/vertex_order.h"

namespace stave {
namespace {

// Edges are compared by length and then by their ends. This is a strict order, so a chain of
// neighbours with ever longer edges cannot close. Lengths are coarsened, so that the rounding of
// a change of units does not break ties.
void PutLongestEdgeOutside(std::span<const Point> vertices, double unit, Corners& cell) {
  const auto opposite = [&](int corner) {
    const auto [a, b] = std::minmax(cell[(corner + 1) % 3], cell[(corner + 2) % 3]);
    const double length = std::log(SquaredDistance(vertices[a], vertices[b]) / unit);
    return std::tuple(std::lround(1e5 * length), a, b);
  };
  std::swap(cell[1], cell[std::ranges::max({0, 1, 2}, {}, opposite)]);
}

}  // namespace

std::vector<Corners> OrderForBisection(int dimension, std::span<const Point> vertices,
                                       std::span<const Corners> cells,
                                       std::span<const int> colours) {
  std::vector<Corners> ordered(cells.begin(), cells.end());
  if (dimension == 2 && colours.empty()) {
    const double unit = SquaredDistance(vertices[cells[0][0]], vertices[cells[0][1]]);
    for (Corners& cell : ordered) PutLongestEdgeOutside(vertices, unit, cell);
    return ordered;
  }
  if (dimension == 3 && colours.empty()) {
    const std::vector<double> keys = ShortPathKeys(vertices, cells);
    for (Corners& cell : ordered) cell = SortedByKeys(cell, keys);
    return ordered;
  }
  for (Corners& cell : ordered) {
    std::ranges::stable_sort(std::span(cell).first(dimension + 1), {}, [&](int vertex) {
      return colours.empty() ? vertex : colours[vertex];
    });
  }
  return ordered;
}

}  // namespace stave
