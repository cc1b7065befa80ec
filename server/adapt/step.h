// One pass of the adaptive algorithm's outer loop: refine, solve, estimate, mark.
#pragma once

#include "server/adapt/report.h"
#include "server/adapt/solver.h"
#include "server/adapt/state.h"

namespace stave {

// Throws an Interruption on failure.
StepReport TakeStep(State& state, const StepGoal& goal, const StepControl& control);

}  // namespace stave
