// Whole runs of the wavelet method.
#pragma once

#include <vector>

#include "server/adapt/solver.h"
#include "tests/problem/descriptions.h"

namespace stave {

// The reports of all steps, up to the first that converges, is exhausted or has so many dofs.
inline std::vector<StepReport> RunWavelet(const ProblemDescription& description,
                                          const StepGoal& goal, int64_t dofs = 20'000) {
  Solver solver =
      Solver::Create(Compile(description).value(), {.method = MethodName::kWavelet}).value();
  std::vector<StepReport> reports;
  do {
    reports.push_back(solver.Step(goal).value());
  } while (!reports.back().converged && !reports.back().exhausted && reports.back().dofs < dofs);
  return reports;
}

}  // namespace stave
