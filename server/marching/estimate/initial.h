// What the initial formula says of t = 0. A trajectory starts just after that.
#pragma once

#include <span>

#include "server/marching/space/mesh.h"
#include "server/problem/problem.h"

namespace stave::marching {

double InitialValue(const Problem& problem, const Mesh& mesh, const Place& place);
// The derivative along the edge from corner 0 to another.
double InitialSlope(const Problem& problem, const Mesh& mesh, const Place& place, int corner);
// The power into the body. Where u is prescribed, it is what the initial value conducts, since the
// flow after a jump would be infinite.
double InitialFlow(const Problem& problem, const Mesh& mesh, std::span<const int> facets);

}  // namespace stave::marching
