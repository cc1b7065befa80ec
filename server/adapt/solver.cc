#include "server/adapt/solver.h"

#include <algorithm>
#include <new>
#include <numeric>
#include <utility>

#include "server/base/status_macros.h"
#include "server/wavelet/estimate/state.h"
#include "server/wavelet/estimate/step.h"

namespace stave {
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

template <class Work>
auto Guarded(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const Interruption& interruption) {
    return interruption.status();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory");
  }
}

}  // namespace

class Solver::Implementation : public State {
 public:
  using State::State;
  bool spent = false;
};

Solver::Solver(std::unique_ptr<Implementation> implementation)
    : implementation_(std::move(implementation)) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

absl::StatusOr<Solver> Solver::Create(std::shared_ptr<const Problem> problem,
                                      const SolverOptions& options) {
  STAVE_RETURN_IF_ERROR(Validate(options));
  if (options.norm_shift == 0 && !IsAnchored(*problem)) {
    return absl::InvalidArgumentError(
        "solver.norm_shift: 0 needs a prescribed value, convection or a reaction on each part of "
        "the body");
  }
  return Guarded([&]() -> absl::StatusOr<Solver> {
    return Solver(std::make_unique<Implementation>(std::move(problem), options));
  });
}

absl::StatusOr<Solver> Solver::Restore(std::shared_ptr<const Problem> problem,
                                       const SolverOptions& options, std::string_view saved) {
  STAVE_ASSIGN_OR_RETURN(Solver solver, Create(std::move(problem), options));
  State& state = *solver.implementation_;
  STAVE_RETURN_IF_ERROR(Guarded([&]() -> absl::Status {
    STAVE_ASSIGN_OR_RETURN(Checkpoint checkpoint, Decode(saved, state.domain.hierarchy()));
    state.bookmark = std::move(checkpoint.bookmark);
    return state.spaces.Restore(checkpoint);
  }));
  return solver;
}

absl::StatusOr<StepReport> Solver::Step(const StepGoal& goal, const StepControl& control) {
  Implementation& state = *implementation_;
  if (state.spent) return absl::FailedPreconditionError("the solver has failed; restore another");
  state.workspace.Watch(control.cancelled, control.reserve_memory);
  auto report =
      Guarded([&]() -> absl::StatusOr<StepReport> { return TakeStep(state, goal, control); });
  state.workspace.Watch({}, {});
  state.spent = !report.ok();
  return report;
}

std::string Solver::Save() const {
  const State& state = *implementation_;
  return Encode(state.domain.hierarchy(), state.bookmark, state.spaces.TrialById(),
                state.spaces.vectors());
}

}  // namespace stave
