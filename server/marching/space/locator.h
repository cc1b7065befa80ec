// Finds the cell that holds a point.
#pragma once

#include <optional>
#include <span>

#include "server/marching/space/mesh.h"
#include "server/mesh/box_tree.h"

namespace stave::marching {

// Looks at every cell, which is quicker than a tree for a few points. A point just outside the mesh
// gets the cell that it is least outside of.
Place Locate(const Mesh& mesh, const Point& point);

class Locator {
 public:
  // The mesh must outlive it.
  explicit Locator(const Mesh& mesh);

  // Nothing for a point that is outside by more than rounding.
  std::optional<Place> Find(const Point& point) const;

 private:
  const Mesh& mesh_;
  BoxTree tree_;
};

}  // namespace stave::marching
