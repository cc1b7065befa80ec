// An error bar in its parts, each of which has its own remedy.
#pragma once

#include <optional>
#include <vector>

#include "server/marching/estimate/fronts.h"
#include "server/marching/estimate/indicators.h"
#include "server/marching/time/run.h"

namespace stave::marching {

struct Bar {
  double total() const { return space + time + data + rounding; }

  double space = 0;
  double time = 0;  // Of the steps or the projection, of iterations, and of smoothing.
  double data = 0;  // Of quadrature.
  double rounding = 0;
  std::optional<double> allowed;  // What the total may be, if there is a tolerance.
  std::vector<Indicator> cells;   // Where `space` comes from.
};

// The solutions of one step.
struct Runs {
  Run fine;
  Run coarse;  // On the lower space, with the same time steps.
  // On the lower space, with steps twice as long and ramps twice as wide, where there are any.
  std::optional<Run> hasty;
  double ramp = 0;
  Fronts fronts;
  bool coarse_has_field = true;  // Otherwise only its probes are of use.
};

}  // namespace stave::marching
