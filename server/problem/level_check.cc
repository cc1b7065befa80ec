#include "server/problem/level_check.h"

#include <algorithm>
#include <vector>

#include "server/mesh/simplex.h"
#include "server/problem/messages.h"
#include "server/problem/vertex_sets.h"

namespace stave {
namespace {

VertexSets ConnectedParts(const Problem& problem) {
  VertexSets parts(problem.vertices.size());
  for (const Corners& cell : problem.cells) {
    for (int k = 1; k <= problem.dimension; ++k) parts.Join(cell[0], cell[k]);
  }
  for (int vertex = 0; vertex < std::ssize(problem.twins); ++vertex) {
    parts.Join(vertex, problem.twins[vertex]);
  }
  return parts;
}

bool FixesLevel(const Term& term, bool before_start) {
  if (term.kind == Term::Kind::kValue) return true;
  if (term.kind != Term::Kind::kExchange && term.kind != Term::Kind::kSupply) return false;
  const Formula factor = before_start ? term.coefficients[0].JustBefore(0) : term.coefficients[0];
  return term.kind == Term::Kind::kExchange ? !factor.is_zero() : factor.uses_solution();
}

}  // namespace

absl::Status CheckLevelIsFixed(const Problem& problem) {
  if (!problem.steady && !problem.periodic && !problem.steady_initial) return absl::OkStatus();
  std::vector<bool> materials(problem.materials.size());
  std::vector<bool> conditions(problem.conditions.size());
  for (const Term& term : problem.terms) {
    if (!FixesLevel(term, problem.steady_initial)) continue;
    (term.part == Term::Part::kMaterial ? materials : conditions)[term.index] = true;
  }
  VertexSets parts = ConnectedParts(problem);
  std::vector<bool> fixed(problem.vertices.size());
  for (size_t cell = 0; cell < problem.cells.size(); ++cell) {
    if (materials[problem.cell_material[cell]]) fixed[parts.Lowest(problem.cells[cell][0])] = true;
  }
  for (const BoundaryFacet& facet : problem.facets) {
    if (conditions[facet.condition]) fixed[parts.Lowest(problem.cells[facet.cell][0])] = true;
  }
  const auto loose = std::ranges::find_if(
      problem.cells, [&](const Corners& cell) { return !fixed[parts.Lowest(cell[0])]; });
  if (loose == problem.cells.end()) return absl::OkStatus();

  const bool partly = std::find(fixed.begin(), fixed.end(), true) != fixed.end();
  const Point centre = Simplex::Of(problem.vertices, *loose).Centre();
  return BadKey(
      problem.steady     ? "time.steady"
      : problem.periodic ? "time.periodic"
                         : "equation.initial",
      "nothing fixes the level of u", problem.steady_initial ? " before t = 0" : "",
      partly ? " in the separate part around " + PointText(centre, problem.dimension) : "",
      ", so there is no single ", problem.periodic ? "periodic" : "steady", " state. Give a ",
      "boundary a `value`, a `transfer` or an `emissivity`, add a `reaction`, or solve in time ",
      "from a given `initial` value");
}

}  // namespace stave
