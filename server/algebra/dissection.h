// An order of elimination with little fill: nested dissection, with minimum degree on the small
// parts that remain.
#pragma once

#include <span>
#include <vector>

#include "server/algebra/graph.h"
#include "server/base/point.h"
#include "server/base/workspace.h"

namespace stave::algebra {

// The nodes in the order of their elimination.
std::vector<int> DissectionOrder(const Workspace& workspace, const Graph& graph,
                                 std::span<const Point> positions);

}  // namespace stave::algebra
