// The lines of a grid are the method's to choose. Bisection keeps the proportions of a cell, so it
// could never make flat cells for a skin, or square ones in a film. So each axis is graded by
// itself, geometrically, towards what the problem states: loaded sides, interfaces, corners of
// regions and patches, narrow loads, and the layer where moving material meets a prescribed value.
#pragma once

#include "server/marching/features.h"
#include "server/marching/space/root_mesh.h"

namespace stave::marching {

// `lag` is the shortest time scale that matters. Empty if the given mesh must be kept.
GridLines GradedLines(const Model& model, const Features& features, double lag);

}  // namespace stave::marching
