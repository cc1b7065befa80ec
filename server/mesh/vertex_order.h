// An order of a tetrahedral mesh's vertices under which bisection makes good shapes.
//
// Any order gives conforming meshes. But a cell is bisected as if it were a sixth of a cube, whose
// corners, in order, are joined by three of the cube's edges. The longer that path is in the cell,
// the more its descendants are distorted, and the worse multigrid does on them.
#pragma once

#include <span>
#include <vector>

#include "server/base/point.h"

namespace stave {

// A key for each vertex; equal keys go by the vertices' numbers.
std::vector<double> ShortPathKeys(std::span<const Point> vertices, std::span<const Corners> cells);

// A tetrahedron's corners in that order.
Corners SortedByKeys(Corners cell, std::span<const double> keys);

}  // namespace stave
