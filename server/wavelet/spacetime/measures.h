// Figures that describe a lower set, or a function on it.
#pragma once

#include <span>

#include "server/wavelet/spacetime/system.h"

namespace stave {

// The paper's L: the least number such that, with any pair, the set has the pairs of the wavelet's
// children and the vertex's ancestors L generations up.
int Gradedness(const System& system);

// The integral over time of the stiffness form of w, which must be 0 for constants, and the mass
// form at both ends.
double SquaredSize(const System& system, const Rows& rows, std::span<const double> w);

}  // namespace stave
