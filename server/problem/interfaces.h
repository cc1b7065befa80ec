// The facets at which differently labelled cells meet.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "server/problem/domain.h"

namespace stave {

struct InterfaceFacet {
  std::array<int, 2> cells = {};
  std::array<int, 2> opposite = {};  // Each cell's corner opposite the facet.
  bool periodic = false;             // The cells meet across sides that are joined periodically.
};

// Each given cell has a label. The cell with the lower one comes first.
std::vector<InterfaceFacet> FindInterfaces(const Domain& domain, std::span<const int> labels);

}  // namespace stave
