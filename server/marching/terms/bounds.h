// The maximum principle. If u starts above a constant, is held above it, and no material or
// condition would draw heat from a body at that constant, then u stays above it; and likewise
// below.
#pragma once

#include "server/marching/terms/model.h"
#include "server/marching/terms/range.h"

namespace stave::marching {

struct SolutionBounds {
  Range bounds;
  // Where the search for a steady state starts: the lower bound, or else the lowest level that the
  // data names.
  double coolest = 0;
};

// Reads the model's terms and extents. `start` is the range of the initial value, and empty if
// there is none. `guess` serves where the data names no level.
SolutionBounds BoundSolution(const Model& model, const Range& start, double guess);

}  // namespace stave::marching
