// Diffusion along the flow, in cells whose Peclet number is too high for their degree.
//
// In such a cell it acts on the functions of the highest degree alone, and so vanishes as quickly
// as the error does. Where the material leaves through a side with a prescribed value, it acts on
// all of u, and widens the boundary layer to what the cell can hold; the bar counts that as a gap.
#pragma once

#include "server/marching/terms/matrices.h"

namespace stave::marching {

void AddStabilisation(const Model& model, const Space& space, const Parts& parts,
                      Matrices& matrices, Roughness& roughness);

}  // namespace stave::marching
