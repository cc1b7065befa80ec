#include "server/wavelet/terms/domain.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/workspace.h"
#include "server/mesh/initial_cells.h"
#include "server/mesh/quadrature.h"

namespace stave::wavelet {
namespace {

int SideOf(const Problem& problem, const std::vector<Corners>& ordered,
           const BoundaryFacet& facet) {
  const Corners& corners = ordered[facet.cell];
  return static_cast<int>(std::ranges::find(corners, problem.cells[facet.cell][facet.opposite]) -
                          corners.begin());
}

Hierarchy MakeHierarchy(const Problem& problem) {
  std::vector<Corners> cells =
      OrderForBisection(problem.dimension, problem.vertices, problem.cells, problem.colours);
  std::vector<uint8_t> fixed_sides(cells.size());
  for (const BoundaryFacet& facet : problem.facets) {
    if (problem.conditions[facet.condition].value)
      fixed_sides[facet.cell] |= 1 << SideOf(problem, cells, facet);
  }
  return {problem.dimension, problem.vertices, std::move(cells), std::move(fixed_sides)};
}

}  // namespace

Barycentric Patch::InSimplex(const Barycentric& weights) const {
  return side < 0 ? weights : OnSide(weights, opposite());
}

Box Patch::BoundingBox(double start, double stop) const {
  const auto [low, high] = Bounds(simplex, opposite());
  return {start, stop, low, high};
}

int MidpointAt(Hierarchy& hierarchy, const Path& path) {
  int cell = path.root;
  for (int depth = 0; depth < path.depth; ++depth) {
    cell = hierarchy.half_of(hierarchy.Bisect(cell), path.half(depth));
  }
  return hierarchy.split(hierarchy.Bisect(cell)).vertex;
}

int FindMidpointAt(const Hierarchy& hierarchy, const Path& path) {
  int split = hierarchy.split_of(path.root);
  for (int depth = 0; depth < path.depth && split >= 0; ++depth) {
    split = hierarchy.split_of(hierarchy.half_of(split, path.half(depth)));
  }
  return split < 0 ? -1 : hierarchy.split(split).vertex;
}

MeshedDomain::MeshedDomain(const Problem& problem)
    : problem_(problem),
      hierarchy_(MakeHierarchy(problem)),
      box_{0, problem.end, problem.summary.low, problem.summary.high},
      material_sites_(problem.materials.size()),
      condition_sites_(problem.conditions.size()),
      conditions_(problem.cells.size(), {-1, -1, -1, -1}) {
  for (int cell = 0; cell < hierarchy_.root_cell_count(); ++cell) {
    material_sites_[problem.cell_material[cell]].push_back({cell});
  }
  for (const BoundaryFacet& facet : problem.facets) {
    const int side = SideOf(problem, hierarchy_.root_cells(), facet);
    condition_sites_[facet.condition].push_back({facet.cell, side});
    conditions_[facet.cell][side] = facet.condition;
  }
}

Site MeshedDomain::SideAt(int cell, int opposite) const {
  return {cell, SideOf(problem_, hierarchy_.root_cells(), {cell, opposite})};
}

int MeshedDomain::ConditionAt(const Cell& cell, int corner) const {
  const int side = cell.RootSide(corner);
  return side < 0 ? -1 : conditions_[cell.root][side];
}

double MeshedDomain::Weight(const Point& point) const {
  if (!weighted()) return 1;
  const double circle = 2 * std::numbers::pi * point[0];
  return problem_.coordinates == Coordinates::kCylindrical ? circle : 2 * circle * point[0];
}

double MeshedDomain::ValueNear(const Formula& formula, double time, const Point& point,
                               std::string_view name) const {
  double value = formula(time, point);
  for (int signs = 0; !std::isfinite(value) && signs < 1 << problem_.dimension; ++signs) {
    Point near = point;
    for (int axis = 0; axis < problem_.dimension; ++axis) {
      near[axis] += ((signs >> axis) % 2 == 0 ? 1e-9 : -1e-9) * (box_.high[axis] - box_.low[axis]);
    }
    value = formula(time, near);
  }
  if (!std::isfinite(value)) ThrowNotFinite(name, time, point);
  return value;
}

void ThrowNotFinite(std::string_view name, double time, const Point& point) {
  throw Interruption(absl::InvalidArgumentError(
      absl::StrFormat("%s: not finite near t = %g, x = %g, y = %g, z = %g", name, time, point[0],
                      point[1], point[2])));
}

}  // namespace stave::wavelet
