#include "server/problem/problem.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "server/base/status_macros.h"
#include "server/problem/coefficient_scales.h"
#include "server/problem/conditions.h"
#include "server/problem/contacts.h"
#include "server/problem/given_mesh.h"
#include "server/problem/grid.h"
#include "server/problem/level_check.h"
#include "server/problem/limits.h"
#include "server/problem/materials.h"
#include "server/problem/probe_placement.h"
#include "server/problem/velocity_check.h"
#include "server/problem/where_lines.h"

namespace stave {
namespace {

// The most that a simplex costs at any one time: its share of the mesh, of the index of facets or
// of a tree of boxes, and of the lists that say what holds on it.
constexpr int64_t kBytesPerCell = 450;

// What can be said without looking at the mesh or a formula.
absl::Status CheckOutline(const ProblemDescription& description) {
  const DomainDescription& domain = description.domain;
  if (domain.grid_lines.empty() != domain.mesh.has_value()) {
    return BadKey("domain", "needs exactly one of: grid lines, a mesh file, vertices with cells");
  }
  if (domain.periodic && !domain.mesh) {
    return BadKey("domain.periodic", "a grid has no paired sides; use a Gmsh mesh with $Periodic. ",
                  "For a state that repeats in time, write `periodic` under [time]");
  }
  if (description.mesh_rules < 1 || description.mesh_rules > kNewestMeshRules) {
    return BadKey("mesh_rules", "must be from 1 to ", kNewestMeshRules, ", but is ",
                  description.mesh_rules);
  }
  STAVE_RETURN_IF_ERROR(
      CheckLimit("contact", description.contacts.size(), kMaxContacts, "entries"));
  STAVE_RETURN_IF_ERROR(CheckLimit("region", description.regions.size(), kMaxRegions, "entries"));
  STAVE_RETURN_IF_ERROR(
      CheckLimit("boundary", description.boundaries.size(), kMaxBoundaries, "entries"));
  return CheckLimit("probe", description.probes.size(), kMaxProbes, "probes");
}

// Out of range, it is refused when the domain is built.
int DimensionOf(const DomainDescription& domain) {
  const int64_t dimension = domain.mesh ? domain.mesh->dimension : std::ssize(domain.grid_lines);
  return static_cast<int>(std::clamp<int64_t>(dimension, 1, kMaxDimension));
}

absl::StatusOr<double> PositiveNumber(const std::string& key, double number,
                                      const FormulaText& formula, const Scope& scope) {
  if (formula) {
    STAVE_ASSIGN_OR_RETURN(number, scope.Number(key, *formula));
  }
  if (std::isnormal(number) && number > 0) return number;
  return BadKey(key, "must be positive and finite, but is ", number);
}

absl::StatusOr<double> EndTime(const ProblemDescription& description, const Scope& scope) {
  if (!description.steady)
    return PositiveNumber("time.end", description.end, description.end_formula, scope);
  if (description.periodic) return BadKey("time", "has both `steady` and `periodic`; keep one");
  if (description.end != 0 || description.end_formula) {
    return BadKey("time.end", "a steady problem has no end; keep either `end` or `steady`");
  }
  return 0.0;
}

absl::StatusOr<Grid> BuildGrid(CompileContext& context, double scale) {
  DomainDescription description = context.description.domain;
  description.scale = scale;
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    const bool given = axis < std::ssize(description.grid_lines);
    STAVE_RETURN_IF_ERROR(context.scope.FillIn(
        description.grid_line_formulas[axis],
        [&](int k) { return EntryKey("domain." + AxisName(axis), k); },
        given ? std::span(description.grid_lines[axis]) : std::span<double>()));
  }
  STAVE_ASSIGN_OR_RETURN(Grid grid, Grid::Create(description));
  if (context.description.mesh_rules > 1) STAVE_RETURN_IF_ERROR(AddWhereLines(context, grid));
  return grid;
}

// With the simplices into which its other cells are split, at most six each.
int64_t SimplexCountOf(const MeshDescription& mesh, int dimension) {
  if (mesh.corner_counts.empty()) return std::ssize(mesh.corners) / (dimension + 1);
  int64_t count = 0;
  for (const int corners : mesh.corner_counts)
    count += std::clamp(corners, dimension + 1, dimension + 6) - dimension;
  return count;
}

absl::StatusOr<Domain> BuildMesh(CompileContext& context, const MeshDescription& mesh,
                                 double scale) {
  const DomainDescription& given = context.description.domain;
  const int d = DimensionOf(given);
  // A mesh past the limit is refused before it costs anything.
  const int64_t cells = SimplexCountOf(mesh, d);
  if (cells <= kMaxMeshCells) STAVE_RETURN_IF_ERROR(context.budget.Reserve(kBytesPerCell * cells));
  if (scale == given.scale && mesh.coordinate_formulas.empty())
    return ImportMesh(given, context.warnings);
  DomainDescription description = {
      .scale = scale, .coordinates = given.coordinates, .periodic = given.periodic};
  STAVE_RETURN_IF_ERROR(context.scope.FillIn(
      mesh.coordinate_formulas, [&](int k) { return EntryKey("domain.vertices", k / d); },
      description.mesh.emplace(mesh).coordinates));
  return ImportMesh(description, context.warnings);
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

// A jump of the conductivity inside cells is slow to resolve, and multigrid is blind to it. Returns
// whether the grid has new lines.
bool CutAtJumps(const MaterialMap& materials, const Domain& domain, Grid& grid) {
  bool cut = false;
  for (int axis = 0; axis < domain.dimension; ++axis) {
    cut |= grid.CutAt(axis, ConductivityJumps(domain, materials, axis));
  }
  return cut;
}

// The stages of `Compile`, in the order of `Run`. Entries pick among the given cells and sides,
// whose numbers stay the same when the mesh is split further.
class ProblemBuilder {
 public:
  explicit ProblemBuilder(CompileContext& context) : context_(context) {}

  absl::StatusOr<std::shared_ptr<const Problem>> Run() && {
    STAVE_RETURN_IF_ERROR(BuildDomain());
    Selector selector(context_, domain_, grid_ ? &*grid_ : nullptr);
    STAVE_RETURN_IF_ERROR(AssignEquation(selector));
    STAVE_RETURN_IF_ERROR(SplitForSolver());
    STAVE_RETURN_IF_ERROR(PlaceContactsAndProbes(selector));
    Assemble();
    STAVE_RETURN_IF_ERROR(CheckLevelIsFixed(problem_));
    STAVE_RETURN_IF_ERROR(context_.budget.Poll());
    return std::make_shared<const Problem>(std::move(problem_));
  }

 private:
  absl::Status BuildDomain() {
    const DomainDescription& given = context_.description.domain;
    STAVE_ASSIGN_OR_RETURN(const double scale, PositiveNumber("domain.scale", given.scale,
                                                              given.scale_formula, context_.scope));
    if (given.mesh) {
      STAVE_ASSIGN_OR_RETURN(domain_, BuildMesh(context_, *given.mesh, scale));
      return context_.budget.Poll();
    }
    STAVE_ASSIGN_OR_RETURN(Grid grid, BuildGrid(context_, scale));
    return Triangulate(grid_.emplace(std::move(grid)));
  }

  absl::Status Triangulate(const Grid& grid) {
    STAVE_RETURN_IF_ERROR(context_.budget.Reserve(
        kBytesPerCell * (grid.simplex_count() - std::ssize(domain_.cells))));
    domain_ = grid.Triangulate();
    return context_.budget.Poll();
  }

  absl::Status AssignEquation(Selector& selector) {
    DomainLocator locator(domain_);
    STAVE_ASSIGN_OR_RETURN(materials_, AssignMaterials(context_, locator, selector));
    STAVE_ASSIGN_OR_RETURN(conditions_, AssignConditions(context_, locator, selector));
    return absl::OkStatus();
  }

  absl::Status SplitForSolver() {
    if (grid_) {
      if (CutAtJumps(materials_, domain_, *grid_)) STAVE_RETURN_IF_ERROR(Triangulate(*grid_));
      problem_.grid_lines = grid_->lines();
    } else if (domain_.dimension == 1) {
      domain_.CutAt(ConductivityJumps(domain_, materials_, 0));
    }
    STAVE_ASSIGN_OR_RETURN(const MeanCoefficients mean,
                           AverageCoefficients(context_, domain_, materials_, conditions_));
    if (grid_ && grid_->SplitTowardsCubes(mean.conductivity))
      STAVE_RETURN_IF_ERROR(Triangulate(*grid_));
    problem_.summary = Summarise(domain_, materials_, conditions_, mean);
    if (grid_) {
      problem_.summary.vertices = grid_->written_vertices();
      problem_.summary.cells = grid_->written_boxes();
    }
    return CheckVelocities(context_, domain_, materials_);
  }

  absl::Status PlaceContactsAndProbes(Selector& selector) {
    DomainLocator locator(domain_);
    STAVE_ASSIGN_OR_RETURN(contacts_, AssignContacts(context_, locator, selector));
    STAVE_ASSIGN_OR_RETURN(PlacedProbes probes,
                           PlaceProbes(context_, locator, selector, contacts_));
    problem_.probes = std::move(probes.functionals);
    problem_.summary.probes = std::move(probes.entries);
    return absl::OkStatus();
  }

  // Hands what was assigned to the given cells and sides down to their simplices.
  void Assemble() {
    problem_.cell_material.reserve(domain_.cells.size());
    for (const int given : domain_.cell_origin) {
      problem_.cell_material.push_back(materials_.of_given_cell[given]);
    }
    for (const Domain::Side& side : domain_.sides) {
      const int condition = conditions_.of_given_side[side.given];
      if (condition >= 0) problem_.facets.push_back({side.cell, side.opposite, condition});
    }
    problem_.dimension = domain_.dimension;
    problem_.coordinates = domain_.coordinates;
    problem_.vertices = std::move(domain_.vertices);
    problem_.cells = std::move(domain_.cells);
    problem_.colours = std::move(domain_.colours);
    problem_.curved_edges = std::move(domain_.curved_edges);
    problem_.twins = std::move(domain_.twins);
    for (std::vector<Term>* terms : {&materials_.terms, &conditions_.terms, &contacts_.terms}) {
      std::ranges::move(*terms, std::back_inserter(problem_.terms));
    }
    problem_.materials = std::move(materials_.materials);
    problem_.conditions = std::move(conditions_.conditions);
    problem_.contacts = std::move(contacts_.conductances);
    problem_.contact_facets = std::move(contacts_.facets);
    problem_.absolute_zero = conditions_.absolute_zero;
    problem_.steady_initial = materials_.steady_initial;
    problem_.has_initial = materials_.has_initial;

    ProblemSummary& summary = problem_.summary;
    summary.end = problem_.end = context_.end;
    summary.steady = problem_.steady = context_.description.steady;
    summary.periodic = problem_.periodic = context_.description.periodic;
    summary.contacts = std::move(contacts_.entries);
    summary.warnings = std::move(context_.warnings);
    summary.notes = std::move(context_.notes);
    summary.parameters = context_.scope.parameters();
  }

  CompileContext& context_;
  std::optional<Grid> grid_;
  Domain domain_;
  MaterialMap materials_;
  ConditionMap conditions_;
  ContactMap contacts_;
  Problem problem_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description) {
  return Compile(description, {});
}

absl::StatusOr<std::shared_ptr<const Problem>> Compile(const ProblemDescription& description,
                                                       const CompileControl& control) {
  STAVE_RETURN_IF_ERROR(CheckOutline(description));
  CompileBudget budget(control);
  Warnings warnings;
  STAVE_ASSIGN_OR_RETURN(
      const Scope scope,
      Scope::Create(description, DimensionOf(description.domain), budget, warnings));
  STAVE_ASSIGN_OR_RETURN(const double end, EndTime(description, scope));
  CompileContext context = {description, scope, budget, end, std::move(warnings)};
  return ProblemBuilder(context).Run();
}

}  // namespace stave
