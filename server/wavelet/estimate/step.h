// One pass of the adaptive algorithm's outer loop: refine, solve, estimate, mark.
#pragma once

#include "server/method/goal.h"
#include "server/method/report.h"
#include "server/wavelet/estimate/state.h"

namespace stave {

// Throws an Interruption on failure.
StepReport TakeStep(State& state, const StepGoal& goal, const StepControl& control);

}  // namespace stave
