// How far the iteration must go for one probe.
//
// The product of the solution's and the dual solution's algebraic errors bounds what the iteration
// leaves in the probe's value. But the indicators feel each factor alone. If that noise is marked,
// it grows, and the run never ends. So the target for the product also keeps the noise small.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "server/wavelet/estimate/probe_estimator.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

struct AlgebraicTarget {
  double product = 0;
  bool missed = false;  // The present iterate is so far from it that the step must solve again.
};

// `tight` says that the step may be the last of its run.
inline AlgebraicTarget TargetFor(const ProbeEstimate& estimate, std::optional<double> tolerance,
                                 double xi, bool tight) {
  const Tuning::Iteration& tuning = kTuning.iteration;
  const double bar =
      std::max(estimate.discretisation - estimate.noise + estimate.data.total() + estimate.rounding,
               tolerance.value_or(0) / tuning.expected_fall);
  const double allowed = xi * bar / tuning.probe_divisor;
  if (!tight && !tolerance && allowed > 0) return {tuning.loose_factor * allowed};
  const double for_noise =
      estimate.noise > 0 ? estimate.algebraic * std::pow(allowed / estimate.noise, 2) : allowed;
  return {std::min(allowed, for_noise), estimate.algebraic > tuning.error_slack * allowed ||
                                            estimate.noise > tuning.noise_slack * allowed};
}

}  // namespace stave::wavelet
