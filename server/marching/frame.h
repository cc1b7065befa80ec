// A field of high degree as linear cells, for those who draw it.
#pragma once

#include "server/marching/space/space.h"
#include "server/marching/terms/range.h"
#include "server/method/field.h"
#include "server/problem/problem.h"

namespace stave::marching {

// Each cell is cut into equal ones, as many along an edge as the highest degree if the mesh is
// small enough. Without `u`, the values are those of the initial formula.
Field MakeFrame(const Problem& problem, const Space& space, const DenseVector* u, double time,
                const Range& bounds);

}  // namespace stave::marching
