#include "server/wavelet/estimate/marker.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "server/wavelet/estimate/bulk.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

bool Marker::MarkPairs(std::span<const double> indicators, double share) {
  return MarkBulk(system_.workspace(), system_.test().numbering(), system_.enlarged(), indicators,
                  share, marks_);
}

// The paper marks either the data or the residual. Here the residual's marks are left out only
// where the data's error is by far the larger, which saves steps.
bool Marker::MarkForNorm(GlobalEstimator& estimator) {
  const double oscillation = estimator.last().squared_oscillation;
  const double limit = options_.omega * options_.omega * estimator.last().squared_residual;
  if (oscillation > limit) {
    const bool possible =
        MarkBulk(system_.workspace(), hierarchy_,
                 estimator.Oscillation(kTuning.marking.negligible_in_norm * oscillation),
                 kTuning.marking.data_share, marks_);
    if (oscillation > kTuning.marking.data_dominance * limit) return possible;
  }
  return MarkPairs(estimator.indicators(), options_.theta * options_.theta);
}

// Resolves smaller boxes around the probe, until the data in the last is a minor part of the bar.
bool Marker::MarkNeighbourhood(const Neighbourhood& neighbourhood, const ProbeEstimate& estimate,
                               double tolerance) {
  const double next_bar =
      std::max(tolerance, estimate.discretisation / kTuning.iteration.expected_fall);
  const double enough = kTuning.marking.minor_share * next_bar;
  if (estimate.nearby <= enough) return true;
  const int resolved = neighbourhood.Resolved(system_.test().numbering(), system_.trial());
  for (int level = resolved + 1; level <= resolved + kTuning.marking.boxes_at_once; ++level) {
    if (!AddTrialPairs(hierarchy_, neighbourhood.Resolving(level), marks_))
      return level > resolved + 1;
    if (neighbourhood.Effect(level) <= enough) break;
  }
  return true;
}

// What the estimator cannot see is most often a scale near the probe that is not resolved yet.
void Marker::MarkSmallerBoxes(const Neighbourhood& neighbourhood) {
  const int resolved = neighbourhood.Resolved(system_.test().numbering(), system_.trial());
  for (int more = 1; more <= kTuning.check.refuted_boxes; ++more)
    AddTrialPairs(hierarchy_, neighbourhood.Resolving(resolved + more), marks_);
}

bool Marker::MarkForProbes(const ProbeEstimator& estimator, std::span<const DiscreteProbe> probes,
                           std::span<const UnmetProbe> unmet) {
  assert(!unmet.empty());
  const Scratch<double> indicators(system_.workspace(), system_.enlarged().size());
  indicators.Clear();
  DataIndicators data(0);
  const double tightest = std::ranges::min(unmet, {}, &UnmetProbe::tolerance).tolerance;
  bool possible = true;
  bool pairs_matter = false;
  double excess = 0;
  for (const auto [probe, tolerance, refuted] : unmet) {
    const ProbeEstimate& estimate = estimator.last()[probe];
    estimator.AddIndicators(probe, tightest / tolerance, indicators.span());
    if (estimate.data.total() > kTuning.marking.probe_data_share * estimate.discretisation)
      data.Add(estimate.data, tightest / tolerance);
    if (const std::optional<Neighbourhood>& near = probes[probe].neighbourhood) {
      possible &= MarkNeighbourhood(*near, estimate, tolerance);
      if (refuted) MarkSmallerBoxes(*near);
    }
    const bool at_rounding =
        estimate.rounding >= tolerance && estimate.bar() < 2 * estimate.rounding;
    possible &= !at_rounding;
    pairs_matter |= estimate.discretisation >
                    kTuning.marking.minor_share * std::max(tolerance, estimate.data.total());
    excess = std::max(excess, refuted ? HUGE_VAL : estimate.bar() / tolerance);
  }
  // Far from the tolerance, one step does the work of several.
  const double steps = std::clamp(std::log2(excess), 1.0, kTuning.marking.steps_at_once);
  const double share = 1 - std::pow(1 - options_.theta, steps);
  possible &= MarkBulk(system_.workspace(), hierarchy_, data, share, marks_);
  if (!pairs_matter && !marks_.empty()) return possible;
  return MarkPairs(indicators.span(), share) && possible;
}

}  // namespace stave::wavelet
