// The tolerance that each probe has in a run.
#pragma once

#include <algorithm>
#include <optional>

#include "server/method/goal.h"
#include "server/problem/problem.h"

namespace stave {

// A probe's own tolerance wins over the goal's.
inline std::optional<double> ProbeTolerance(const Probe& probe, const StepGoal& goal) {
  return probe.tolerance ? probe.tolerance : goal.probe_tolerance;
}

inline bool HasProbeTolerance(const Problem& problem, const StepGoal& goal) {
  return std::ranges::any_of(problem.probes, [&](const Probe& probe) {
    return ProbeTolerance(probe, goal).has_value();
  });
}

}  // namespace stave
