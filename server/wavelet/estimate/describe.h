// The parts of a report that are not estimates.
#pragma once

#include <optional>

#include "server/method/report.h"
#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/spacetime/system.h"

namespace stave::wavelet {

// Fills in the sizes, the gradedness and the counts.
void DescribeSets(const System& system, StepReport& report);

// The L2 error at the end, if all materials have an exact solution.
std::optional<double> TrueErrorOf(const Workspace& workspace, const MeshedDomain& domain,
                                  const Spaces& spaces, double reference);

}  // namespace stave::wavelet
