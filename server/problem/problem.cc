#include "server/problem/problem.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/conditions.h"
#include "server/problem/given_mesh.h"
#include "server/problem/grid.h"
#include "server/problem/limits.h"
#include "server/problem/materials.h"
#include "server/problem/probe_placement.h"

namespace stave {
namespace {

// What can be said without looking at the mesh or a formula.
absl::Status CheckOutline(const ProblemDescription& description) {
  const DomainDescription& domain = description.domain;
  if (domain.grid_lines.empty() != domain.mesh.has_value()) {
    return BadKey("domain", "needs exactly one of: grid lines, a mesh file, vertices with cells");
  }
  if (!(std::isnormal(domain.scale) && domain.scale > 0)) {
    return BadKey("domain.scale", "must be positive and finite, but is ", domain.scale);
  }
  if (!(std::isnormal(description.end) && description.end > 0)) {
    return BadKey("time.end", "must be positive and finite, but is ", description.end);
  }
  STAVE_RETURN_IF_ERROR(CheckLimit("region", description.regions.size(), kMaxRegions, "entries"));
  STAVE_RETURN_IF_ERROR(
      CheckLimit("boundary", description.boundaries.size(), kMaxBoundaries, "entries"));
  return CheckLimit("probe", description.probes.size(), kMaxProbes, "probes");
}

ProblemSummary Summarise(const Domain& domain, const MaterialMap& materials,
                         const ConditionMap& conditions, const MeanCoefficients& mean) {
  const auto [low, high] = domain.Bounds();
  ProblemSummary summary = {.dimension = domain.dimension,
                            .vertices = domain.given_vertices,
                            .cells = std::ssize(domain.given_cells),
                            .low = low,
                            .high = high,
                            .regions = materials.entries,
                            .boundaries = conditions.entries};
  for (const GivenPart& cell : domain.given_cells) summary.measure += cell.measure;
  for (size_t side = 0; side < domain.given_sides.size(); ++side) {
    const double measure = domain.given_sides[side].measure;
    summary.boundary_measure += measure;
    if (conditions.of_given_side[side] < 0) summary.insulated_measure += measure;
  }
  for (int axis = 0; axis < domain.dimension; ++axis) {
    const double time =
        std::pow(high[axis] - low[axis], 2) * mean.capacity / mean.conductivity[axis];
    summary.diffusion_time = std::max(summary.diffusion_time, time);
  }
  for (const Domain::Group& group : domain.groups) {
    summary.groups.push_back({group.name, group.tag, group.dimension, group.measure});
  }
  return summary;
}

// A jump of the conductivity inside cells is slow to resolve, and multigrid is blind to it.
void CutAtJumps(const MaterialMap& materials, std::optional<Grid>& grid, Domain& domain) {
  if (!grid) {
    if (domain.dimension == 1) domain.CutAt(ConductivityJumps(domain, materials, 0));
    return;
  }
  bool cut = false;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    cut |= grid->CutAt(axis, ConductivityJumps(domain, materials, axis));
  }
  if (cut) domain = grid->Triangulate();
}

// Hands what was assigned to the given cells and sides down to their simplices.
void AdoptMesh(Domain domain, MaterialMap materials, ConditionMap conditions, Problem& problem) {
  for (const int given : domain.cell_origin) {
    problem.cell_material.push_back(materials.of_given_cell[given]);
  }
  for (const Domain::Side& side : domain.sides) {
    const int condition = conditions.of_given_side[side.given];
    if (condition >= 0) problem.facets.push_back({side.cell, side.opposite, condition});
  }
  problem.dimension = domain.dimension;
  problem.coordinates = domain.coordinates;
  problem.vertices = std::move(domain.vertices);
  problem.cells = std::move(domain.cells);
  problem.colours = std::move(domain.colours);
  problem.curved_edges = std::move(domain.curved_edges);
  problem.twins = std::move(domain.twins);
  problem.terms = std::move(materials.terms);
  std::ranges::move(conditions.terms, std::back_inserter(problem.terms));
  problem.materials = std::move(materials.materials);
  problem.conditions = std::move(conditions.conditions);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description) {
  return Compile(description, {});
}

absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description,
                                                       const CompileControl& control) {
  STAVE_RETURN_IF_ERROR(CheckOutline(description));
  if (control.cancelled && control.cancelled()) return absl::CancelledError("cancelled");
  Warnings warnings;
  std::optional<Grid> grid;
  Domain domain;
  if (description.domain.mesh) {
    STAVE_ASSIGN_OR_RETURN(domain, ImportMesh(description.domain, warnings));
  } else {
    STAVE_ASSIGN_OR_RETURN(const Grid given, Grid::Create(description.domain));
    domain = grid.emplace(given).Triangulate();
  }

  STAVE_ASSIGN_OR_RETURN(const Scope scope, Scope::Create(description, domain.dimension));
  Selector selector(domain, scope, warnings);
  STAVE_ASSIGN_OR_RETURN(MaterialMap materials,
                         AssignMaterials(description, domain, scope, selector, warnings));
  STAVE_ASSIGN_OR_RETURN(ConditionMap conditions,
                         AssignConditions(description, domain, scope, selector, warnings));
  CutAtJumps(materials, grid, domain);
  auto problem = std::make_shared<Problem>();
  if (grid) problem->grid_lines = grid->lines();
  const MeanCoefficients mean = AverageCoefficients(domain, materials, description.end);
  if (grid && grid->SplitTowardsCubes(mean.conductivity)) domain = grid->Triangulate();

  STAVE_ASSIGN_OR_RETURN(problem->probes,
                         PlaceProbes(description, domain, materials.named_regions, selector));
  problem->summary = Summarise(domain, materials, conditions, mean);
  problem->summary.warnings = std::move(warnings);
  problem->end = problem->summary.end = description.end;
  AdoptMesh(std::move(domain), std::move(materials), std::move(conditions), *problem);
  return problem;
}

}  // namespace stave
