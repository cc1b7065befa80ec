// The tolerance that each probe has in a run, and whether a step meets its goal.
#pragma once

#include <algorithm>
#include <optional>

#include "server/method/goal.h"
#include "server/method/report.h"
#include "server/problem/problem.h"

namespace stave {

// A probe's own tolerance wins over the goal's.
inline std::optional<double> ProbeTolerance(const Probe& probe, const StepGoal& goal) {
  return probe.tolerance ? probe.tolerance : goal.probe_tolerance;
}

inline bool HasProbeTolerance(const Problem& problem, const StepGoal& goal) {
  return std::ranges::any_of(
      problem.probes, [&](const Probe& probe) { return ProbeTolerance(probe, goal).has_value(); });
}

// This holds too if the goal has no tolerance on the norm.
inline bool MeetsTolerance(const StepGoal& goal, const StepReport& report) {
  return !goal.tolerance || report.relative_estimate <= *goal.tolerance;
}

// Whether a tolerance was asked for, and all that were are met.
inline bool MeetsGoal(const Problem& problem, const StepGoal& goal, const StepReport& report) {
  for (size_t k = 0; k < problem.probes.size(); ++k) {
    const std::optional<double> tolerance = ProbeTolerance(problem.probes[k], goal);
    if (tolerance && !(report.probes[k].error <= *tolerance)) return false;
  }
  return (goal.tolerance || goal.probe_tolerance || HasProbeTolerance(problem, goal)) &&
         MeetsTolerance(goal, report);
}

}  // namespace stave
