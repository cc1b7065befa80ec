// Where material leaves through a side with a prescribed value, a boundary layer that the cells do
// not resolve would send wiggles far upstream. Diffusion along the flow, in those cells alone,
// widens the layer to what they can hold. The bar counts that as a gap, so they are refined if it
// matters. Elsewhere nothing is added: it would damp the highest degree, and so hide the error.
#pragma once

#include "server/marching/terms/matrices.h"

namespace stave::marching {

void AddStabilisation(const Model& model, const Space& space, const Parts& parts,
                      Matrices& matrices, Roughness& roughness);

}  // namespace stave::marching
