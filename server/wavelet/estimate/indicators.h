// The paper's first estimator: the residual, tested with the functions that the enlarged set adds,
// after these have been given a zero mean and a norm of about 1.
#pragma once

#include <span>

#include "server/wavelet/spacetime/system.h"

namespace stave::wavelet {

// Turns a residual on the enlarged set into squared indicators, in place. They are 0 on the trial
// set and at prescribed vertices.
void ToIndicators(const System& system, const Forms& forms, const CoarseSolvers& coarse,
                  std::span<double> residual);

}  // namespace stave::wavelet
