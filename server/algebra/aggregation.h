// A coarser level for a matrix of linear elements, by smoothed aggregation (Vaněk, Mandel and
// Brezina, 1996). A coarse function is one on a set of strongly coupled unknowns, after a step of
// damped Jacobi along the strong couplings.
#pragma once

#include <span>
#include <vector>

#include "server/algebra/row_matrix.h"
#include "server/base/point.h"

namespace stave::algebra {

struct Aggregation {
  RowMatrix prolongation;        // It has at most half as many columns as rows, and may have none.
  std::vector<Point> positions;  // Of the coarse unknowns.
};

Aggregation Aggregate(Workspace& workspace, const RowMatrix& matrix,
                      std::span<const Point> positions);

}  // namespace stave::algebra
