// Splits quadrilaterals, pyramids, prisms and hexahedra into simplices that fit together.
//
// In 3D each four-sided face is cut along the diagonal from its first corner, in one order of all
// the vertices, so the two cells at a face agree. A cell is then the cone from one of its corners
// over the faces that do not touch that corner. Where no such cone is the right way out, it is the
// cone from a new vertex at its centre.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/base/point.h"
#include "server/problem/curved.h"

namespace stave {

// The corners of a four-sided face in order around it. It is cut from the first to the third.
using Quadrilateral = std::array<int, 4>;

class CellSplitter {
 public:
  // The corners of a cell are in Gmsh's order. `twins` is empty, or as in Problem. Splitting may
  // add to `vertices`. It leaves in `middles` the curved edges of the simplices, where a diagonal
  // had stood for the centre of its face.
  CellSplitter(int dimension, std::span<const std::span<const int>> cells,
               std::span<const int> twins, std::vector<Point>& vertices, CurvedEdges& middles);

  // Returns none if the cell is flat, or its corners are not in order.
  std::vector<Corners> Split(std::span<const int> cell);

  // The four-sided faces of the solids that were split, once for each solid that has them.
  const std::vector<Quadrilateral>& faces() const { return faces_; }

 private:
  std::vector<Corners> SplitFlat(std::span<const int> cell);
  double StretchOfHalves(const Quadrilateral& face) const;
  std::vector<Corners> SplitSolid(std::span<const int> cell);
  Quadrilateral WithDiagonalFirst(Quadrilateral face) const;
  // Where the diagonal of the face passes, if the face is curved.
  std::optional<Point> DiagonalMiddle(const Quadrilateral& face) const;
  void BendDiagonal(const Quadrilateral& face);
  void BendBodyDiagonal(std::span<const int> cell, int corner);

  int dimension_;
  std::vector<Point>& vertices_;
  CurvedEdges& middles_;
  const CurvedEdges given_;                                  // `middles_` before any splitting.
  std::vector<int> ranks_;                                   // Of each vertex.
  absl::flat_hash_set<std::array<int, 2>> fixed_diagonals_;  // Edges that a face must follow.
  std::vector<Quadrilateral> faces_;
};

// The centre of a cell or a face.
Point MeanOf(std::span<const Point> vertices, std::span<const int> numbers);

}  // namespace stave
