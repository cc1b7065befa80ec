// Refines a domain by halving some of its edges.
#pragma once

#include <array>
#include <span>

#include "server/problem/domain.h"

namespace stave {

// Appends a vertex for each edge, whose ends ascend, and splits the cells and sides around it. The
// edges of a cell are taken in the order of the list, so the mesh stays conforming. Curved cells
// keep their shape. The domain has no colours, and its twins are the caller's to extend.
void HalveEdges(std::span<const std::array<int, 2>> edges, Domain& domain);

}  // namespace stave
