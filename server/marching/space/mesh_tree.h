// The state of refinement: the root mesh, what bisection has made of it, and the cells' degrees.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "server/base/workspace.h"
#include "server/marching/space/mesh.h"
#include "server/marching/space/root_mesh.h"
#include "server/mesh/hierarchy.h"

namespace stave::marching {

// What is to become of one cell.
struct CellChange {
  int32_t number = 0;  // In the hierarchy.
  int16_t raise = 0;   // Added to its degree.
  int16_t bisections = 0;
};

class MeshTree {
 public:
  // The problem must outlive the tree. `lines` is as for `RootMesh::Of`.
  MeshTree(const Problem& problem, GridLines lines);

  const GridLines& lines() const { return lines_; }
  const Hierarchy& hierarchy() const { return *hierarchy_; }
  // By the cells' numbers in the hierarchy.
  const std::vector<uint8_t>& degrees() const { return degrees_; }
  int material(int root) const { return problem_.cell_material[roots_.origins[root]]; }
  // The edges that were bisected, in order.
  std::vector<std::array<int, 2>> BisectedEdges() const;

  void SetDegree(int degree);
  void Apply(const Workspace& workspace, std::span<const CellChange> changes);
  // Repeats what another tree on the same roots did. False if the two arguments do not fit.
  bool Restore(std::span<const std::array<int, 2>> edges, std::vector<uint8_t> degrees);

  Mesh Leaves(const Workspace& workspace) const;

 private:
  const Problem& problem_;
  GridLines lines_;
  RootMesh roots_;  // With the corners in the hierarchy's order.
  std::unique_ptr<Hierarchy> hierarchy_;
  std::vector<uint8_t> degrees_;
};

}  // namespace stave::marching
