// Finds the cells of a hierarchy that hold a point.
#pragma once

#include <span>
#include <vector>

#include "server/mesh/box_tree.h"
#include "server/mesh/hierarchy.h"

namespace stave {

struct Located {
  int cell;
  Barycentric weights;
};

// A tree over the initial cells. Its items at a point include any cell that holds the point, up to
// rounding.
BoxTree RootTree(const Hierarchy& hierarchy);

// The cells that hold a point, from an initial one down to a leaf, starting the search at `roots`.
// A point just outside goes to the nearest; one well outside gives nothing.
std::vector<Located> Locate(const Hierarchy& hierarchy, std::span<const int> roots,
                            const Point& point);

}  // namespace stave
