// The exact inverse on one mesh, where a multigrid fails.
//
// Relaxing single vertices does not smooth along a sliver, so a V-cycle misses some modes by the
// square of the cells' aspect ratio. Bisection keeps that ratio. K_Y then understates residuals,
// and K_X stalls. In two dimensions a sparse factor costs little enough to take its place.
#pragma once

#include <optional>
#include <span>

#include "server/base/workspace.h"
#include "server/mesh/hierarchy.h"

namespace stave {

// Whether the initial mesh has two dimensions, and more than a stray sliver.
bool HasSlivers(const Hierarchy& hierarchy);

class ExactSolver {
 public:
  // A factorisation cannot be interrupted, and one of this size takes a few seconds.
  static constexpr int kMaxSize = 1 << 18;

  struct Element {
    int row;
    int column;
    double value;
  };

  // From the lower triangle, whose empty rows are left out. The solver lives in the workspace,
  // until the next Reset. There is none if rounding has made the matrix indefinite.
  static std::optional<ExactSolver> Of(Workspace& workspace, int size,
                                       std::span<const Element> lower);

  // In place. Unknowns that were left out get 0.
  template <class V>
  void Solve(Workspace& workspace, V* r) const;

 private:
  // The matrix is L D L', with L by columns and without its diagonal of ones.
  std::span<int> place_;  // Of each unknown, in the order of elimination.
  std::span<int> begin_;
  std::span<int> rows_;
  std::span<double> values_;
  std::span<double> inverse_pivots_;
};

}  // namespace stave
