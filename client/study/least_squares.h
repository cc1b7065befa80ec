// Least squares for a model that is computed only to a tolerance.
//
// The model's error jumps whenever the solver chooses another mesh, so it acts as noise. Three
// things keep that noise out of the answer:
// - Derivatives are central differences, over a step that is widened until the change stands well
//   clear of the error bars.
// - Levenberg-Marquardt stops once its steps are small against the standard errors.
// - The optimum is solved again more tightly. If that moves the parameters by a fair share of
//   their standard errors, the search goes on at a tighter tolerance. What it still moves them by
//   at the end is part of their errors.
#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"

namespace stave::client {

// The model less the data, at one set of parameters.
struct Misfit {
  std::vector<double> residuals;
  std::vector<double> bars;  // The model's own error in each.
  double tolerance = 0;      // The tightest that it meets.
};

struct LeastSquaresProblem {
  std::vector<double> guess;
  // For each residual, the curve that it belongs to, from 0. Each curve has its own variance.
  std::vector<int> curves;
  double tolerance = 0;           // At the start.
  double tightest_tolerance = 0;  // The search goes no lower; the last check goes a little lower.
  // The misfits at several sets of parameters. A set may be one that the model refuses, but
  // CANCELLED and UNAVAILABLE end the search.
  std::function<std::vector<absl::StatusOr<Misfit>>(const std::vector<std::vector<double>>& sets,
                                                    double tolerance)>
      model;
  // Told of the parameters and the root mean square residual after each step. May be empty.
  std::function<void(const std::vector<double>& values, double residual)> progress;
};

struct FittedParameter {
  double value = 0;
  double error = 0;  // The standard error. Infinite if it has no effect, or has rivals.
  bool has_effect = true;
  std::vector<int> rivals;  // Parameters that can make up for a change in this one.
};

struct LeastSquaresFit {
  std::vector<FittedParameter> parameters;
  std::vector<double> residuals;
  double residual = 0;     // Their root mean square.
  double model_error = 0;  // The root mean square of the model's bars.
  bool converged = false;
};

// Needs more residuals than parameters. Gives the model's error if it fails at the guess.
absl::StatusOr<LeastSquaresFit> FitLeastSquares(const LeastSquaresProblem& problem);

}  // namespace stave::client
