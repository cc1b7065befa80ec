// Finds few nodes without which a mesh's graph falls into two parts of similar size.
//
// The nodes are swept along each axis and by their distance in the graph, and the best cut of any
// sweep is kept. By Menger's theorem, a maximal set of disjoint paths across a band around that cut
// then gives the smallest separator within the band.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/algebra/graph.h"
#include "server/base/point.h"

namespace stave::algebra {

enum class Side : uint8_t { kFirst, kSecond, kSeparator };

// No edge joins the first side to the second. The graph must have two nodes or more.
std::vector<Side> Separate(const Graph& graph, std::span<const Point> positions);

}  // namespace stave::algebra
