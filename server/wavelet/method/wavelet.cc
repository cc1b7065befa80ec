#include "server/wavelet/method/wavelet.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "server/base/status_macros.h"
#include "server/wavelet/method/wavelet_method.h"

namespace stave::wavelet {
namespace {

// Whether each connected part of the body has a prescribed value, convection or a reaction.
bool IsAnchored(const Problem& problem) {
  std::vector<int> parent(problem.vertices.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto part_of = [&](int vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  for (const Corners& cell : problem.cells) {
    for (int k = 1; k <= problem.dimension; ++k) parent[part_of(cell[k])] = part_of(cell[0]);
  }
  std::vector<bool> anchored(parent.size());
  for (size_t cell = 0; cell < problem.cells.size(); ++cell) {
    if (!problem.materials[problem.cell_material[cell]].reaction.is_zero())
      anchored[part_of(problem.cells[cell][0])] = true;
  }
  for (const BoundaryFacet& facet : problem.facets) {
    const BoundaryCondition& condition = problem.conditions[facet.condition];
    if (condition.value || !condition.transfer.is_zero())
      anchored[part_of(problem.cells[facet.cell][0])] = true;
  }
  return std::ranges::all_of(problem.cells,
                             [&](const Corners& cell) { return anchored[part_of(cell[0])]; });
}

absl::Status CheckNormShift(const Problem& problem, const SolverOptions& options) {
  if (options.norm_shift > 0 || IsAnchored(problem)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "solver.norm_shift: 0 needs a prescribed value, convection or a reaction on each part of "
      "the body");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> problem,
                                               const SolverOptions& options, Workspace& workspace) {
  STAVE_RETURN_IF_ERROR(CheckNormShift(*problem, options));
  return std::make_unique<WaveletMethod>(std::move(problem), options, workspace);
}

absl::StatusOr<std::unique_ptr<Method>> Restore(std::shared_ptr<const Problem> problem,
                                                const SolverOptions& options, Workspace& workspace,
                                                std::string_view saved) {
  STAVE_RETURN_IF_ERROR(CheckNormShift(*problem, options));
  auto method = std::make_unique<WaveletMethod>(std::move(problem), options, workspace);
  STAVE_RETURN_IF_ERROR(method->Restore(saved));
  return method;
}

}  // namespace stave::wavelet
