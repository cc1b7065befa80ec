// The periodic state of a problem that needs time steps, by shooting.
//
// A mode with the rate r changes over the period T by the share 1 - exp(-r T) of its distance from
// that state, and 1 / (1 - exp(-r T)) is within 30% of 1 + 1 / (r T) for every r. So one solve with
// the mean Jacobian corrects the slow modes, however many periods they would take to settle.
#pragma once

#include <vector>

#include "server/marching/time/stepper.h"

namespace stave::marching {

// `u` is a guess of the state at t = 0, and gets the one that is found. `steps` is as in `March`.
Run SolvePeriodic(Stepper& stepper, DenseVector& u, std::vector<TimeStep>& steps);

}  // namespace stave::marching
