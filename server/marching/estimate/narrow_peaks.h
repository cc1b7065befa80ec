// A coefficient may have a peak in u so narrow that time steps jump over it and quadrature points
// miss it, in both spaces alike. Bounds over intervals of u find such peaks. A capacity needs none
// of this, since its integral is tabulated.
#pragma once

#include <vector>

#include "server/marching/terms/equation.h"
#include "server/marching/time/run.h"

namespace stave::marching {

struct MissedPeaks {
  double largest_change = 0;  // The most that u may change in one step; 0 if there are no peaks.
  // The share of a coefficient's integral over u that lies in peaks which this run may have missed.
  double doubt = 0;
  std::vector<int> cells;  // Those across which u changes too much where it passes a peak.
};

// `largest_change` is what the run was held to.
MissedPeaks FindMissedPeaks(const Equation& equation, const Run& run, double largest_change);

}  // namespace stave::marching
