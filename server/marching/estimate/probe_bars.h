// The probes' values and their bars.
//
// The part from space is the change from the lower space to the fine one, times what the decay says
// remains. Contributions of opposite sign can cancel by luck, so the cells' unsigned ones set a
// floor. The part from time is the change from halving the steps.
#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/marching/estimate/bar.h"
#include "server/marching/estimate/gauge.h"
#include "server/marching/terms/timetable.h"
#include "server/method/goal.h"

namespace stave::marching {

struct ProbeEstimate {
  Reading reading;
  Bar bar;           // In the units of the reading's measurement.
  double error = 0;  // In those of the probe.
};

// `lag` gives the shortest time scale of the data at a time. `earlier` has the last step's
// values, or is empty.
std::vector<ProbeEstimate> EstimateProbes(const Discretisation& discretisation, const Runs& runs,
                                          std::span<const Gauge> gauges, DualSolver& dual,
                                          const Timetable& timetable,
                                          absl::FunctionRef<double(double)> lag,
                                          std::span<const double> earlier, const StepGoal& goal);

}  // namespace stave::marching
