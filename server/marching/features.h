// The places and widths of what the data has in space, found from bounds on its formulas.
#pragma once

#include <vector>

#include "server/marching/terms/model.h"

namespace stave::marching {

// Cells in the box should be no larger than this along each axis.
struct Feature {
  BoundingBox box;
  Point size = {kInfinity, kInfinity, kInfinity};
};

struct Features {
  std::vector<Feature> spots;  // A moving load has one, which spans its path.
  // For each axis: where a formula jumps along a coordinate, ascending.
  std::array<std::vector<double>, kMaxDimension> jumps;
};

Features FindFeatures(const Model& model);

// How deep heat goes into a material along each axis in the time `lag`.
Point Depths(const Model& model, int material, const Point& x, double lag);

}  // namespace stave::marching
