// A solution in the paper's basis. server/adapt/solution.h defines the basis functions.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "server/base/point.h"

namespace stave {

struct SolutionVertex {
  Point position = {};
  // The ends of the edge that it bisects, which come earlier. An initial vertex has -1.
  std::array<int, 2> edge = {-1, -1};
  int generation = 0;
};

struct SolutionSlice {
  int level = 0;
  int64_t index = 0;
  std::vector<int> vertices;  // Ascending.
  std::vector<double> coefficients;
};

struct WaveletExpansion {
  std::vector<SolutionVertex> vertices;
  std::vector<SolutionSlice> slices;
  std::vector<Corners> initial_cells;
};

}  // namespace stave
