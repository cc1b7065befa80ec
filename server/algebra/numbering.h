// The free unknowns as an iteration numbers them: the vertices first, and neighbours in space close
// together in memory.
#pragma once

#include <span>
#include <vector>

#include "server/algebra/memory.h"
#include "server/algebra/row_matrix.h"
#include "server/algebra/sparse.h"
#include "server/algebra/sparse_solver.h"

namespace stave::algebra {

struct Numbering {
  Numbering(Workspace& workspace, const SparsePattern& pattern, const UnknownLayout& layout);

  int size() const { return static_cast<int>(unknowns.size()); }
  // The matrix of the free unknowns. A row keeps the order of its entries.
  RowMatrix Renumbered(std::span<const double> values) const;
  // The reverse, with zeros for the fixed unknowns.
  Buffer<double> OriginalValues(const RowMatrix& matrix) const;

  Workspace& workspace;
  const SparsePattern& pattern;
  Reservation reservation;
  std::vector<int> unknowns;  // The old number of each.
  std::vector<int> numbers;   // The new number of each old one, or -1.
  // Per new number. They count all vertices, the fixed ones too, in their order in space.
  std::vector<Corners> anchors;
  int vertex_count = 0;
  std::vector<Point> positions;  // Of the free vertices.
};

}  // namespace stave::algebra
