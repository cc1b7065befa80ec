#pragma once

#include <vector>

#include "server/base/point.h"

namespace stave {

// The solution at one time, on the mesh that it has then.
struct Field {
  std::vector<Point> points;
  std::vector<double> values;
  std::vector<int> time_levels;  // Per point: the finest wavelet that has it at this time.
  std::vector<Corners> cells;
  std::vector<int> regions;      // Per cell: Material::region.
  std::vector<int> generations;  // Per cell.
  // The marching method adds these, and repeats a point where u jumps across a contact.
  std::vector<Point> fluxes;             // Per cell: the conducted heat flux at its centre.
  std::vector<double> liquid_fractions;  // Per point; empty if nothing melts.
};

}  // namespace stave
