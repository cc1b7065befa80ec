// Sets of vertices, as ascending ranks.
#pragma once

#include <span>
#include <vector>

#include "server/base/workspace.h"
#include "server/mesh/hierarchy.h"
#include "server/wavelet/space/numbering.h"

namespace stave {

using VertexSet = std::vector<int>;

VertexSet Union(Workspace& workspace, std::span<const std::span<const int>> sets);

// The vertices that `set`, a conforming mesh or empty, lacks to be one that holds `wanted` too.
// `wanted` may be in any order, and repeat itself.
VertexSet Missing(Workspace& workspace, const Numbering& numbering, std::span<const int> set,
                  std::span<const int> wanted);

// Makes sure that the cells that these vertices made are bisected `dimension` generations deep.
void GrowBelow(const Workspace& workspace, Hierarchy& hierarchy, const Numbering& numbering,
               std::span<const int> vertices);

// The midpoints of those bisections, in any order. With all vertices of a mesh, they halve it.
std::vector<int> Descendants(const Workspace& workspace, const Numbering& numbering,
                             std::span<const int> vertices);

// Finds vertices in a set in constant time.
class Locator {
 public:
  Locator(Workspace& workspace, const Numbering& numbering, std::span<const int> set);

  // Only for a member of the set.
  int operator[](int rank) const { return position_[rank]; }
  // The positions of a subset's vertices, in the workspace's memory; empty if it is the whole set.
  std::span<const int> Positions(std::span<const int> subset) const;

 private:
  Workspace& workspace_;
  size_t size_;
  Scratch<int> position_;
};

// The position of a vertex in a set, or -1.
int Find(std::span<const int> set, int rank);

}  // namespace stave
