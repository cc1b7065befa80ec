// Estimates the error in the norm of the space X, and marks to lower it.
#pragma once

#include <span>

#include "server/method/report.h"
#include "server/wavelet/estimate/discrete_problem.h"
#include "server/wavelet/estimate/state.h"

namespace stave {

class GlobalEstimator {
 public:
  GlobalEstimator(State& state, DiscreteProblem& problem);

  // Fills in the report's estimates.
  void Estimate(StepReport& report);
  // The part of the last relative estimate that only more effort on the data removes.
  double relative_doubt() const { return relative_doubt_; }
  // After Estimate. False if what matters most cannot be refined.
  bool Mark(PairsById& marks);

 private:
  Concerns AssessData(double threshold);

  State& state_;
  DiscreteProblem& problem_;
  std::span<double> indicators_;  // Squared, on the enlarged set.
  double squared_residual_ = 0;
  double squared_data_error_ = 0;  // Of the concerns alone.
  double relative_doubt_ = 0;
};

}  // namespace stave
