// Estimates the error in the norm of the paper's space X. docs/wavelet-method.md defines the parts.
#pragma once

#include <span>

#include "server/wavelet/estimate/discrete_problem.h"

namespace stave::wavelet {

// All sizes are in the solver's units.
struct GlobalEstimate {
  double misfit = 0;               // The paper's second estimator.
  double initial_error = 0;        // Its part at t = 0.
  double squared_residual = 0;     // The square of the paper's first estimator.
  double squared_oscillation = 0;  // The sum of the data indicators.
  double data_error = 0;           // With the boundary values' and the quadrature's errors.
  double algebraic_error = 0;
  double relative = 0;             // The whole error, as a share of the solution's size.
  double relative_quadrature = 0;  // The part of that which only more effort removes.
};

class GlobalEstimator {
 public:
  explicit GlobalEstimator(DiscreteProblem& problem) : problem_(problem) {}

  // Estimates the error of the present iterate.
  const GlobalEstimate& Estimate();

  const GlobalEstimate& last() const { return last_; }
  // The squared indicators of the last estimate, on the enlarged set.
  std::span<const double> indicators() const { return indicators_; }
  // The squared indicators of the data, of which those above the threshold are listed.
  DataIndicators Oscillation(double threshold);

 private:
  double IncludeBoundaryRemainders();

  DiscreteProblem& problem_;
  GlobalEstimate last_;
  std::span<double> indicators_;
};

}  // namespace stave::wavelet
