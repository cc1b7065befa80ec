// The parts of a report that are no estimates.
#pragma once

#include <optional>

#include "server/adapt/report.h"
#include "server/adapt/state.h"
#include "server/spacetime/system.h"

namespace stave {

// Fills in the sizes, the gradedness and the counts.
void DescribeSets(const System& system, StepReport& report);

// The L2 error at the end, if all materials have an exact solution.
std::optional<double> TrueErrorOf(const State& state);

}  // namespace stave
