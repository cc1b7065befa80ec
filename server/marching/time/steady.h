// Steady states. Newton's method goes straight for one where nothing heats itself. Otherwise
// implicit Euler steps of growing length lead from the coolest level that the data names to the
// coolest stable state, or show that there is none.
#pragma once

#include "server/marching/terms/equation.h"
#include "server/marching/time/run.h"

namespace stave::marching {

// `guess` is the solution on the lower space, or empty. Throws a Breakdown if it finds no state.
Run SolveSteady(Equation& equation, const DenseVector& guess);

}  // namespace stave::marching
