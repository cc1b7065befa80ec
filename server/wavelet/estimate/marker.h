// Turns a step's estimates into the pairs that the next step adds.
#pragma once

#include <span>

#include "server/method/options.h"
#include "server/wavelet/estimate/checkpoint.h"
#include "server/wavelet/estimate/global_estimator.h"
#include "server/wavelet/estimate/probe_estimator.h"

namespace stave::wavelet {

// A probe whose bar must fall, and the size that it must fall to.
struct UnmetProbe {
  size_t probe = 0;
  double tolerance = 0;
  bool refuted = false;  // The error is known to be larger than the estimator finds.
};

class Marker {
 public:
  // Marking may bisect cells of `hierarchy`. It adds to `marks`.
  Marker(const System& system, Hierarchy& hierarchy, const SolverOptions& options, PairsById& marks)
      : system_(system), hierarchy_(hierarchy), options_(options), marks_(marks) {}

  // Both return false if what matters most is too fine to be refined.
  bool MarkForNorm(GlobalEstimator& estimator);
  bool MarkForProbes(const ProbeEstimator& estimator, std::span<const DiscreteProbe> probes,
                     std::span<const UnmetProbe> unmet);

 private:
  bool MarkNeighbourhood(const Neighbourhood& neighbourhood, const ProbeEstimate& estimate,
                         double tolerance);
  void MarkSmallerBoxes(const Neighbourhood& neighbourhood);
  bool MarkPairs(std::span<const double> indicators, double share);

  const System& system_;
  Hierarchy& hierarchy_;
  const SolverOptions& options_;
  PairsById& marks_;
};

}  // namespace stave::wavelet
