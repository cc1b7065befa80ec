#include "server/space/initial_cells.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "server/space/simplex.h"

namespace stave {
namespace {

// Each vertex takes the first colour that none of its earlier neighbours has.
std::vector<int> GreedyColours(int dimension, size_t vertex_count, std::span<const Corners> cells) {
  std::vector<std::vector<int>> earlier(vertex_count);
  for (const Corners& cell : cells) {
    for (int i = 0; i <= dimension; ++i) {
      for (int j = 0; j <= dimension; ++j) {
        if (cell[j] < cell[i]) earlier[cell[i]].push_back(cell[j]);
      }
    }
  }
  std::vector<int> colours(vertex_count);
  std::vector<size_t> taken_for(vertex_count + 1, vertex_count);
  for (size_t vertex = 0; vertex < vertex_count; ++vertex) {
    for (const int neighbour : earlier[vertex]) taken_for[colours[neighbour]] = vertex;
    while (taken_for[colours[vertex]] == vertex) ++colours[vertex];
  }
  return colours;
}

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
  std::vector<int> greedy;
  if (colours.empty()) {
    greedy = GreedyColours(dimension, vertices.size(), cells);
    colours = greedy;
  }
  for (Corners& cell : ordered) {
    std::ranges::stable_sort(std::span(cell).first(dimension + 1), {},
                             [&](int vertex) { return colours[vertex]; });
  }
  return ordered;
}

}  // namespace stave
