// When a front crosses each cell: u there passes a melting point, or a jump of a coefficient. The
// solution has a kink at a front, which snapshots at a few times would see in a few cells only.
#pragma once

#include <vector>

#include "server/marching/terms/equation.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

// Per cell: the first and the last time with a front in it. Empty if the model has no fronts.
std::vector<Range> FrontTimes(const Equation& equation, const Trajectory& trajectory);

}  // namespace stave::marching
