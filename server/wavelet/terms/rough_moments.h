// The moments at which to look for jumps and dips of a conductivity inside cells.
#pragma once

#include <vector>

#include "server/formula/formula.h"

namespace stave::wavelet {

// One time that stands for an interval. The interval is scaled to (0, 1), and the time is not.
struct RoughMoment {
  double start = 0;
  double stop = 1;
  double time = 0;
};

// Cuts the run where the formula jumps in time, and gives the moment in each part at which it is
// roughest in space. Parts in which it is smooth are left out. `box` is the whole run and mesh.
std::vector<RoughMoment> RoughMoments(const Formula& conductivity, const Box& box);

}  // namespace stave::wavelet
