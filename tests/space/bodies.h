// Initial meshes of the unit cube, and a hierarchy on one with all that the sweeps need.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <numeric>
#include <optional>
#include <random>
#include <vector>

#include "server/mesh/initial_cells.h"
#include "server/wavelet/space/coarse_solver.h"
#include "server/wavelet/space/rows.h"
#include "server/wavelet/space/vertex_set.h"

namespace stave {

using Random = std::mt19937;

inline double Uniform(Random& random) { return static_cast<double>(random()) * 0x1p-31 - 1; }

struct Body {
  int dimension = 0;
  std::vector<Point> vertices;
  std::vector<Corners> cells;
  std::vector<int> colours;
};

// Kuhn's simplices, mirrored from one small cube to the next, so that they match.
inline Body GridBody(int dimension, int intervals) {
  Body body = {dimension};
  const std::array<int, 4> stride = {1, intervals + 1, (intervals + 1) * (intervals + 1),
                                     (intervals + 1) * (intervals + 1) * (intervals + 1)};
  for (int vertex = 0; vertex < stride[dimension]; ++vertex) {
    std::array<int, 3> index = {};
    for (int axis = 0; axis < 3; ++axis) index[axis] = vertex % stride[axis + 1] / stride[axis];
    const double step = 1.0 / intervals;
    body.vertices.push_back({step * index[0], step * index[1], step * index[2]});
    body.colours.push_back(index[0] % 2 + index[1] % 2 + index[2] % 2);
    if (std::ranges::max(index) == intervals) continue;
    std::array<int, 3> axes = {0, 1, 2};
    do {
      Corners cell = {vertex, -1, -1, -1};
      for (const int axis : axes) cell[0] += index[axis] % 2 * stride[axis];
      for (int k = 0; k < dimension; ++k) {
        cell[k + 1] = cell[k] + (index[axes[k]] % 2 == 0 ? 1 : -1) * stride[axes[k]];
      }
      body.cells.push_back(cell);
    } while (std::next_permutation(axes.begin(), axes.begin() + dimension));
  }
  return body;
}

// A grid whose edges are split at random, off their middles, with all numbers shuffled. It has no
// matching condition, and needs more colours than a simplex has corners.
inline Body UnstructuredBody(int dimension, int intervals, int splits, Random& random) {
  Body body = GridBody(dimension, intervals);
  body.colours.clear();
  for (int split = 0; split < splits; ++split) {
    const Corners some = body.cells[random() % body.cells.size()];
    const size_t corner = random() % (dimension + 1);
    const int a = some[corner];
    const int b = some[(corner + 1 + random() % dimension) % (dimension + 1)];
    const double share = 0.5 + 0.15 * Uniform(random);
    Point point = body.vertices[a];
    for (int axis = 0; axis < 3; ++axis)
      point[axis] += share * (body.vertices[b][axis] - point[axis]);
    const auto added = static_cast<int>(body.vertices.size());
    body.vertices.push_back(point);
    for (size_t k = body.cells.size(); k-- > 0;) {
      Corners other = body.cells[k];
      if (std::ranges::count(other, a) + std::ranges::count(other, b) < 2) continue;
      std::ranges::replace(body.cells[k], a, added);
      std::ranges::replace(other, b, added);
      body.cells.push_back(other);
    }
  }
  std::vector<int> number(body.vertices.size());
  std::iota(number.begin(), number.end(), 0);
  std::ranges::shuffle(number, random);
  const std::vector<Point> vertices = body.vertices;
  for (size_t k = 0; k < number.size(); ++k) body.vertices[number[k]] = vertices[k];
  for (Corners& cell : body.cells) {
    for (int k = 0; k <= dimension; ++k) cell[k] = number[cell[k]];
    std::shuffle(cell.begin(), cell.begin() + dimension + 1, random);
  }
  return body;
}

// A row of triangles, each a little wider than the last. The longest edge of each is a shorter edge
// of the next, so bisecting the first one bisects them all.
inline Body StripBody(int cells) {
  Body body = {2, {{0, 0, 0}}};
  double x = 0;
  for (int k = 0; k <= cells; ++k) {
    body.vertices.push_back({x, (k + 1) % 2 * 1.0, 0});
    x += 0.25 + 0.3 * k / cells;
    if (k < cells) body.cells.push_back({k, k + 1, k + 2, -1});
  }
  return body;
}

// Triangles around a centre. Their spokes are equally long, which makes a chain likewise.
inline Body FanBody(int cells) {
  Body body = {2, {{0, 0, 0}}};
  for (int k = 0; k < cells; ++k) {
    const double angle = 2 * std::numbers::pi * k / cells;
    body.vertices.push_back({std::cos(angle), std::sin(angle), 0});
    body.cells.push_back({0, 1 + k, 1 + (k + 1) % cells, -1});
  }
  return body;
}

// A side's corners, in order.
inline Corners SideOf(Corners cell, int opposite) {
  cell[opposite] = -1;
  std::ranges::sort(cell);
  return cell;
}

// How many cells have each side.
inline std::map<Corners, int> CountSides(int dimension, std::span<const Corners> cells) {
  std::map<Corners, int> counts;
  for (const Corners& cell : cells) {
    for (int k = 0; k <= dimension; ++k) ++counts[SideOf(cell, k)];
  }
  return counts;
}

enum class Fixed { kEverywhere, kWhereXIsZero, kNowhere };

inline Hierarchy HierarchyOn(int dimension, std::span<const Point> vertices,
                             const std::vector<Corners>& ordered, Fixed fixed) {
  const std::map<Corners, int> counts = CountSides(dimension, ordered);
  const auto is_fixed = [&](int vertex) {
    return vertex < 0 || fixed == Fixed::kEverywhere ||
           (fixed == Fixed::kWhereXIsZero && vertices[vertex][0] == 0);
  };
  std::vector<uint8_t> fixed_sides(ordered.size());
  for (size_t cell = 0; cell < ordered.size(); ++cell) {
    for (int k = 0; k <= dimension; ++k) {
      const Corners side = SideOf(ordered[cell], k);
      if (counts.at(side) == 1 && std::ranges::all_of(side, is_fixed)) fixed_sides[cell] |= 1 << k;
    }
  }
  return {dimension, vertices, ordered, fixed_sides};
}

inline Hierarchy HierarchyOn(const Body& body, Fixed fixed) {
  return HierarchyOn(body.dimension, body.vertices,
                     OrderForBisection(body.dimension, body.vertices, body.cells, body.colours),
                     fixed);
}

// The factors on the two forms of a pair, which count as constant on each leaf of the hierarchy.
using Factors = std::function<Entry(const Point&)>;

inline Factors Constant(double conductivity) {
  return [=](const Point& /*point*/) { return Entry{conductivity, 1}; };
}

inline Point Centre(const TaggedSimplex& simplex) {
  Barycentric weights = {};
  std::fill_n(weights.begin(), simplex.dimension + 1, 1.0 / (simplex.dimension + 1));
  return PointAt(simplex, weights);
}

// Each pair of forms is a stiffness and a mass. `exact` says that all factors are constants.
struct Space {
  Space(Hierarchy initial, std::vector<Factors> given, bool exact)
      : hierarchy(std::move(initial)),
        numbering(hierarchy),
        factors(std::move(given)),
        assembler(numbering, static_cast<int>(factors.size()), exact, exact) {}

  void Assemble() { Assemble(assembler); }
  void Assemble(RowAssembler& target) {
    target.Update(workspace, [&](int /*number*/, const Cell& cell, std::span<CellMatrix> out) {
      const TaggedSimplex simplex = hierarchy.simplex(cell);
      const auto gradients = Gradients(simplex);
      const double volume = Volume(simplex);
      const int corners = cell.dimension + 1;
      for (size_t pair = 0; pair < out.size(); ++pair) {
        const Entry factor = factors[pair](Centre(simplex));
        for (int i = 0; i < corners; ++i) {
          for (int j = 0; j < corners; ++j) {
            const Point& a = gradients[i];
            out[pair][i][j] = {
                factor.stiffness * volume *
                    std::inner_product(a.begin(), a.end(), gradients[j].begin(), 0.0),
                factor.mass * volume * (i == j ? 2 : 1) / (corners * (corners + 1))};
          }
        }
      }
    });
  }

  // For the first pair of forms.
  CoarseSolver Factorised(double shift) {
    if (!dissection) dissection.emplace(workspace, assembler.rows(0));
    return {workspace, *dissection, assembler.rows(0), shift};
  }

  // The id of a new or old vertex some bisections below a cell that is picked at random.
  int RandomVertex(Random& random, int depth) {
    int split = hierarchy.Bisect(static_cast<int>(random() % hierarchy.root_cell_count()));
    for (int level = 1; level < depth; ++level) {
      split = hierarchy.Bisect(hierarchy.half_of(split, static_cast<int>(random() % 2)));
    }
    return hierarchy.split(split).vertex;
  }

  // The smallest conforming mesh with these vertices.
  VertexSet MeshWith(std::vector<int> ids) {
    numbering.Update(workspace);
    for (int& id : ids) id = numbering.rank(id);
    return Missing(workspace, numbering, {}, ids);
  }

  // A mesh with each edge bisected. Its own ranks are brought up to date.
  VertexSet Halved(VertexSet& mesh) {
    GrowBelow(workspace, hierarchy, numbering, mesh);
    const std::span<const int> moved = numbering.Update(workspace);
    for (int& rank : mesh) rank = moved.empty() ? rank : moved[rank];
    return Missing(workspace, numbering, {}, Descendants(workspace, numbering, mesh));
  }

  Workspace workspace;
  Hierarchy hierarchy;
  Numbering numbering;
  std::vector<Factors> factors;
  RowAssembler assembler;
  std::optional<Dissection> dissection;
};

// The cells of the mesh with these vertices, by their ids.
inline std::vector<Cell> LeavesOf(const Numbering& numbering, std::span<const int> mesh) {
  const Hierarchy& hierarchy = numbering.hierarchy();
  std::vector<int> open(hierarchy.root_cell_count());
  std::iota(open.begin(), open.end(), 0);
  std::vector<Cell> leaves;
  for (size_t k = 0; k < open.size(); ++k) {
    const int split = hierarchy.split_of(open[k]);
    if (split < 0 || Find(mesh, numbering.rank(hierarchy.split(split).vertex)) < 0) {
      leaves.push_back(hierarchy.cell(open[k]));
    } else {
      open.insert(open.end(), {hierarchy.half_of(split, 0), hierarchy.half_of(split, 1)});
    }
  }
  return leaves;
}

}  // namespace stave
