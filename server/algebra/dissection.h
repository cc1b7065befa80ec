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

// The fronts on one path down the dissection. They tell the cost of a factor within a factor of
// about two, in a small part of the time that the whole order takes.
struct SampledFront {
  double copies;  // How many like it the dissection has.
  int separator;
  int border;  // The nodes of earlier separators that its part touches.
};
struct DissectionSample {
  std::vector<SampledFront> fronts;
  std::vector<uint8_t> is_separator;  // Per node: whether it is in one of them.
};
DissectionSample SampleDissection(const Workspace& workspace, const Graph& graph,
                                  std::span<const Point> positions);

}  // namespace stave::algebra
