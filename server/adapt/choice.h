// Which method solves a problem.
#pragma once

#include "absl/status/statusor.h"
#include "server/method/goal.h"
#include "server/method/options.h"
#include "server/problem/problem.h"

namespace stave {

// Gives kWavelet or kMarching for a run whose first step has this goal.
//
// - A method that the options name is taken. If it cannot state the problem, the result is
//   INVALID_ARGUMENT, and names the other method.
// - kUnspecified is the wavelet method wherever that can state the problem.
// - kAuto is the marching method for what only that can state, and the wavelet method for a run
//   without a probe tolerance. With one, it is the marching method, unless one of the paper's
//   options differs from its default.
absl::StatusOr<MethodName> ChooseMethod(const Problem& problem, const SolverOptions& options,
                                        const StepGoal& goal);

}  // namespace stave
