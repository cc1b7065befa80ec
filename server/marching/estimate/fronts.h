// When a front crosses each cell: u there passes a melting point, or a jump of a coefficient. The
// solution has a kink at a front, which snapshots at a few times would see in a few cells only.
#pragma once

#include <vector>

#include "server/marching/terms/equation.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

struct Fronts {
  std::vector<Range> times;  // Per cell: the first and the last time with a front in it.
  // The median change of u from one quadrature point to the next at a front. A ramp that is much
  // narrower than this only makes the solution jerk.
  double spacing = 0;
};

// Empty if the model has no fronts.
Fronts FindFronts(const Equation& equation, const Trajectory& trajectory);

}  // namespace stave::marching
