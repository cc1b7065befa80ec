// Expands piecewise linear functions of time in the three-point wavelets, many at once.
//
// On level l, a function's surpluses at the midpoints fix its wavelets' coefficients through a
// tridiagonal system. Those wavelets also change the coarser nodes, so the levels are taken from
// fine to coarse. A surplus has coefficients far from its place too, but they fall sixfold from one
// wavelet to the next, and are cut off after a few.
#pragma once

#include <map>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/time/wavelets.h"

namespace stave::wavelet {

// Each row has one entry for each function.
using RowsByWavelet = std::map<Wavelet, std::vector<double>>;

// The time in [0, 1] at which a wavelet has its peak.
double PeakOf(Wavelet wavelet);

// `values` holds the functions at the peaks of a set of wavelets that has each one's parents.
RowsByWavelet ToWaveletCoefficients(const Workspace& workspace, RowsByWavelet values);

}  // namespace stave::wavelet
