// The error of a conductivity that jumps inside a cell.
//
// A linear function sees the cell's arithmetic mean of the conductivity, but heat that crosses
// the jump sees the harmonic one. A thin insulating layer can so vanish from the discrete problem
// and leave no residual. The gap between the two means bounds what is lost.
#pragma once

#include <span>

#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/terms/coefficients.h"
#include "server/wavelet/terms/data_indicators.h"

namespace stave::wavelet {

// Adds, for each such cell of each test slice, the gap's form between `u` and `p`. Both are nodal
// values on the test space: the solution, and either an adjoint solution or the solution again.
void EstimateInterfaces(const Coefficients& coefficients, const Scaling& scaling,
                        const TestSpace& test, std::span<const Lanes2> u, std::span<const Lanes2> p,
                        DataIndicators& indicators);

}  // namespace stave::wavelet
