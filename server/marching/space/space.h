// The continuous piecewise polynomials on a mesh, which may jump only across contacts.
//
// An edge or a face has the highest degree of the cells around it. The unknowns of the vertices
// come first and those of each entity's highest degree last. So the lower space, in which every
// degree is one less, has the leading unknowns, and its matrices are leading blocks.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/algebra/dense.h"
#include "server/base/workspace.h"
#include "server/marching/space/mesh.h"
#include "server/marching/space/sparse_vector.h"

namespace stave::marching {

class Space {
 public:
  // The mesh must outlive the space, and its degrees be at least 2.
  Space(const Workspace& workspace, const Mesh& mesh);
  Space Lower() const;

  const Mesh& mesh() const { return *mesh_; }
  int size() const { return static_cast<int>(anchors_.size()); }
  int vertex_count() const { return static_cast<int>(positions_.size()); }
  // As `UnknownLayout` asks for them.
  std::span<const Point> positions() const { return positions_; }
  std::span<const Corners> anchors() const { return anchors_; }

  // The highest degree on a piece; the same on both sides of a contact.
  int degree(int piece) const { return degrees_[piece]; }
  // The unknown of each shape function up to that degree, or -1 if the space does not have it.
  std::span<const int> dofs(int piece) const {
    return {dofs_.data() + begin_[piece], dofs_.data() + begin_[piece + 1]};
  }

  // The function 1.
  DenseVector Ones() const;
  // The linear form that gives a function's value at a place.
  SparseVector ValueAt(const Place& place) const;
  // The coefficients of the shape functions on a piece. `u` may be of the lower space.
  void Gather(int piece, const DenseVector& u, double* local) const;

 private:
  Space() = default;

  const Mesh* mesh_ = nullptr;
  int lower_size_ = 0;
  std::vector<Point> positions_;
  std::vector<Corners> anchors_;
  std::vector<uint8_t> degrees_;
  std::vector<int64_t> begin_ = {0};
  std::vector<int> dofs_;
};

}  // namespace stave::marching
