#include "server/adapt/choice.h"

#include <optional>
#include <string>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "server/method/tolerance.h"
#include "server/problem/needs.h"

namespace stave {
namespace {

auto PaperOptions(const SolverOptions& options) {
  return std::tuple(options.refinement, options.theta, options.xi, options.omega,
                    options.test_cycles, options.trial_cycles, options.chebyshev,
                    options.test_depth, options.norm_shift);
}

bool PrefersMarching(const Problem& problem, const SolverOptions& options, const StepGoal& goal) {
  return HasProbeTolerance(problem, goal) && PaperOptions(options) == PaperOptions({});
}

}  // namespace

absl::StatusOr<MethodName> ChooseMethod(const Problem& problem, const SolverOptions& options,
                                        const StepGoal& goal) {
  if (options.method == MethodName::kMarching) return MethodName::kMarching;
  if (const std::optional<std::string> need = WhatNeedsMarching(problem)) {
    if (options.method != MethodName::kWavelet) return MethodName::kMarching;
    return absl::InvalidArgumentError(absl::StrCat(
        "solver.method: the wavelet method cannot state ", *need, "; use method = \"marching\""));
  }
  return options.method == MethodName::kAuto && PrefersMarching(problem, options, goal)
             ? MethodName::kMarching
             : MethodName::kWavelet;
}

}  // namespace stave
