// An order of elimination for the initial mesh's free vertices, by nested dissection: a layer of
// vertices cuts the mesh in two, and comes after both halves, which are cut likewise.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/space/rows.h"

namespace stave {

struct Dissection {
  // All counts of unknowns are padded to a multiple of this.
  static constexpr int kStrip = 4;

  // A cut, or a piece too small to cut. Its columns in the factor are dense.
  struct Front {
    int first = 0;  // Its own unknowns follow each other.
    int own = 0;
    // The later unknowns that those are coupled to, ascending. Padding is the last unknown.
    std::vector<int> border;
    std::array<int, 2> halves = {-1, -1};
    size_t begin = 0;  // In the factor, counted in columns of one strip of rows.
    size_t end = 0;

    int size() const { return own + static_cast<int>(border.size()); }
  };

  Dissection(const Workspace& workspace, const Rows& rows);

  std::vector<Front> fronts;    // Each after its halves.
  std::vector<int> unknown_of;  // By vertex. Prescribed ones share the last, which is in no front.
  std::vector<int> vertex_of;   // By unknown; -1 for padding.
};

}  // namespace stave
