#include "server/problem/coefficient_scales.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "server/base/status_macros.h"

namespace stave {
namespace {

constexpr size_t kSampledCells = 10'000;
constexpr size_t kSamplesPerPoll = 64;
// The operations that the search for jumps may spend: enough for a few thousand.
constexpr int64_t kJumpBudget = 3'000'000;

double MeanBoundaryLevel(const Domain& domain, const ConditionMap& map) {
  double sum = 0;
  double measure = 0;
  for (size_t side = 0; side < domain.given_sides.size(); ++side) {
    if (map.of_given_side[side] < 0) continue;
    const BoundaryCondition& condition = map.conditions[map.of_given_side[side]];
    if (!condition.value && condition.transfer.is_zero()) continue;
    const GivenPart& part = domain.given_sides[side];
    sum += part.measure * condition.value.value_or(condition.ambient)(0, part.centre);
    measure += part.measure;
  }
  return measure > 0 ? sum / measure : 0;
}

}  // namespace

std::vector<double> ConductivityJumps(const Domain& domain, const MaterialMap& map, int axis) {
  const auto [low, high] = domain.Bounds();
  int64_t budget = kJumpBudget;
  std::vector<double> places;
  for (const Material& material : map.materials) {
    for (const Formula& entry : material.conductivity) {
      entry.AddJumps({.low = low, .high = high}, axis, budget, places);
      if (budget < 0) return {};
    }
  }
  std::ranges::sort(places);
  return places;
}

absl::StatusOr<MeanCoefficients> AverageCoefficients(CompileContext& context, const Domain& domain,
                                                     const MaterialMap& map,
                                                     const ConditionMap& conditions) {
  const int d = domain.dimension;
  const size_t stride = 1 + domain.cells.size() / kSampledCells;
  const double level = map.has_initial ? 0 : MeanBoundaryLevel(domain, conditions);
  double total = 0;
  MeanCoefficients mean;
  for (size_t cell = 0; cell < domain.cells.size(); cell += stride) {
    if (cell / stride % kSamplesPerPoll == 0) STAVE_RETURN_IF_ERROR(context.budget.Poll());
    const Simplex simplex = domain.CellSimplex(static_cast<int>(cell));
    const Material& material = map.materials[map.of_given_cell[domain.cell_origin[cell]]];
    const double weight = simplex.Measure(domain.coordinates);
    // Odd shares keep the samples off the round numbers at which data tends to jump.
    const Point x = Between(simplex.Centre(), simplex.corners[0], 0.0123);
    const double u = map.has_initial ? material.initial(0, x) : level;
    for (const double share : {0.1127, 0.5031, 0.8873}) {
      total += weight;
      mean.capacity += weight * material.capacity(0, x, u);
      for (int axis = 0; axis < d; ++axis) {
        const int entry = material.conductivity.size() == 1 ? 0 : axis * (d + 1);
        mean.conductivity[axis] += weight * material.conductivity[entry](share * context.end, x, u);
      }
    }
  }
  mean.capacity /= total;
  for (double& entry : mean.conductivity) entry /= total;
  // A formula of u may be zero, or make no sense, at the u that was tried.
  const auto usable = [](double value) { return std::isfinite(value) && value > 0; };
  if (!usable(mean.capacity)) mean.capacity = 1;
  if (!std::all_of(mean.conductivity.begin(), mean.conductivity.begin() + d, usable)) {
    mean.conductivity = {1, 1, 1};
  }
  return mean;
}

}  // namespace stave
