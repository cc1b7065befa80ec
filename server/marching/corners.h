// The vertices of a plane mesh at which the solution is singular: re-entrant corners, the ends of a
// prescribed value on a straight side, and the corners of regions.
#pragma once

#include <vector>

#include "server/problem/problem.h"

namespace stave::marching {

struct Corner {
  Point at = {};
  double cell_size = 0;  // The shortest edge there.
};

// Empty unless the problem has two dimensions.
std::vector<Corner> SingularCorners(const Problem& problem);

}  // namespace stave::marching
