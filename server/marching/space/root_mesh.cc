#include "server/marching/space/root_mesh.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "server/mesh/simplex.h"

namespace stave::marching {
namespace {

// Along this curve, cells that are close in space are mostly close in memory.
uint64_t MortonKey(const Point& point, const BoundingBox& bounds) {
  constexpr int kBits = 10;
  double extent = 0;
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    extent = std::max(extent, bounds.high[axis] - bounds.low[axis]);
  }
  uint64_t key = 0;
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    const auto place = static_cast<uint64_t>((point[axis] - bounds.low[axis]) / extent * 1023);
    for (int bit = 0; bit < kBits; ++bit) key |= ((place >> bit) & 1) << (3 * bit + axis);
  }
  return key;
}

RootMesh GivenMesh(const Problem& problem) {
  BoundingBox bounds = {problem.vertices[0], problem.vertices[0]};
  for (const Point& vertex : problem.vertices) bounds.Include({vertex, vertex});
  std::vector<std::pair<uint64_t, int>> order;
  order.reserve(problem.cells.size());
  for (int cell = 0; cell < std::ssize(problem.cells); ++cell) {
    order.emplace_back(MortonKey(problem.vertices[problem.cells[cell][0]], bounds), cell);
  }
  std::ranges::sort(order);
  RootMesh mesh = {problem.vertices, {}, problem.colours};
  for (const auto& [key, cell] : order) {
    mesh.cells.push_back(problem.cells[cell]);
    mesh.origins.push_back(cell);
    mesh.sides.push_back({SideKey(cell, 0), SideKey(cell, 1), SideKey(cell, 2), SideKey(cell, 3)});
  }
  return mesh;
}

// The problem's side that lies in the given line on this axis, next to the box with this centre.
int SideAt(const GridOrigins& origins, const Point& centre, int axis, double line, bool upper) {
  const std::vector<double>& given = origins.boxes.lines()[axis];
  const auto found = std::ranges::lower_bound(given, line);
  if (found == given.end() || *found != line) return -1;
  BoxIndex at = origins.boxes.Find(centre);
  at[axis] = static_cast<int>(found - given.begin()) - (upper ? 1 : 0);
  return origins.sides[origins.boxes.Number(at)][2 * axis + (upper ? 1 : 0)];
}

// Each cell is a path along the edges of a box, from its corner with even indices to that with odd
// ones, as in the problem's own grid.
RootMesh GridMesh(const Problem& problem, const GridLines& lines) {
  const int dimension = problem.dimension;
  const GridOrigins origins(problem);
  const Boxes boxes(lines);
  GridLines padded = lines;  // It has a box for each vertex.
  for (std::vector<double>& axis : padded) axis.push_back(0);
  const Boxes vertices(padded);
  RootMesh mesh;
  for (int number = 0; number < vertices.count(); ++number) {
    const BoxIndex at = vertices.Index(number);
    Point& point = mesh.vertices.emplace_back();
    for (int axis = 0; axis < dimension; ++axis) point[axis] = lines[axis][at[axis]];
    mesh.colours.push_back(at[0] % 2 + at[1] % 2 + at[2] % 2);
  }
  for (int number = 0; number < boxes.count(); ++number) {
    const BoxIndex box = boxes.Index(number);
    const Point centre = boxes.Centre(box);
    const auto face = [&](int axis, int line) {
      return SideAt(origins, centre, axis, lines[axis][line], line != box[axis]);
    };
    BoxIndex even = {};
    for (int axis = 0; axis < dimension; ++axis) even[axis] = box[axis] + box[axis] % 2;
    BoxIndex path = {0, 1, 2};
    do {
      BoxIndex at = even;
      Corners& corners = mesh.cells.emplace_back(Corners{vertices.Number(at), -1, -1, -1});
      for (int k = 0; k < dimension; ++k) {
        at[path[k]] = 2 * box[path[k]] + 1 - even[path[k]];
        corners[k + 1] = vertices.Number(at);
      }
      Corners& sides = mesh.sides.emplace_back(Corners{-1, -1, -1, -1});
      sides[0] = face(path[0], at[path[0]]);
      sides[dimension] = face(path[dimension - 1], even[path[dimension - 1]]);
      mesh.origins.push_back(origins.cells[origins.boxes.Number(origins.boxes.Find(centre))]);
    } while (std::next_permutation(path.begin(), path.begin() + dimension));
  }
  return mesh;
}

}  // namespace

Boxes::Boxes(GridLines lines) : lines_(std::move(lines)) {
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    counts_[axis] = static_cast<int>(lines_[axis].size()) - 1;
  }
}

BoxIndex Boxes::Index(int number) const {
  return {number % counts_[0], number / counts_[0] % counts_[1], number / counts_[0] / counts_[1]};
}

BoxIndex Boxes::Find(const Point& point) const {
  BoxIndex at = {};
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    const auto inner = lines_[axis].begin() + 1;
    at[axis] =
        static_cast<int>(std::upper_bound(inner, lines_[axis].end() - 1, point[axis]) - inner);
  }
  return at;
}

Point Boxes::Centre(const BoxIndex& at) const {
  Point centre = {};
  for (size_t axis = 0; axis < lines_.size(); ++axis) {
    centre[axis] = (lines_[axis][at[axis]] + lines_[axis][at[axis] + 1]) / 2;
  }
  return centre;
}

GridLines GivenLines(const Problem& problem) {
  if (!problem.twins.empty() || !problem.curved_edges.empty()) return {};
  if (problem.dimension > 1 || !problem.grid_lines.empty()) return problem.grid_lines;
  std::vector<double> lines;
  lines.reserve(problem.vertices.size());
  for (const Point& vertex : problem.vertices) lines.push_back(vertex[0]);
  std::ranges::sort(lines);
  const auto joins_neighbours = [&](const Corners& cell) {
    const auto [a, b] = std::minmax(problem.vertices[cell[0]][0], problem.vertices[cell[1]][0]);
    return *(std::ranges::lower_bound(lines, a) + 1) == b;
  };
  if (lines.size() != problem.cells.size() + 1 ||
      !std::ranges::all_of(problem.cells, joins_neighbours))
    return {};
  return {lines};
}

GridOrigins::GridOrigins(const Problem& problem)
    : boxes(GivenLines(problem)), cells(boxes.count()), sides(boxes.count()) {
  for (int cell = 0; cell < std::ssize(problem.cells); ++cell) {
    const Simplex simplex = Simplex::Of(problem.vertices, problem.cells[cell]);
    const BoxIndex at = boxes.Find(simplex.Centre());
    const int box = box_of_cell.emplace_back(boxes.Number(at));
    cells[box] = cell;
    for (int corner = 0; corner <= problem.dimension; ++corner) {
      const BoundingBox side = simplex.FacetOpposite(corner).Bounds();
      for (int axis = 0; axis < problem.dimension; ++axis) {
        const double* line = &boxes.lines()[axis][at[axis]];
        if (side.high[axis] == line[0]) sides[box][2 * axis] = SideKey(cell, corner);
        if (side.low[axis] == line[1]) sides[box][2 * axis + 1] = SideKey(cell, corner);
      }
    }
  }
}

RootMesh RootMesh::Of(const Problem& problem, const GridLines& lines) {
  return lines.empty() ? GivenMesh(problem) : GridMesh(problem, lines);
}

}  // namespace stave::marching
