// How far the cells that a region's `where` picked by their centres differ from what it says.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/formula/formula.h"
#include "server/problem/budget.h"
#include "server/problem/curved.h"
#include "server/problem/domain.h"

namespace stave {

class CutCells {
 public:
  explicit CutCells(const Domain& domain);

  // The measure of the parts of cells on which the test differs from its value at the cell's
  // centre, estimated from samples. Nothing if no cell is cut. Both lists hold given cells:
  // `tested` those that count, and `picked` those at whose centre the test holds.
  absl::StatusOr<std::optional<double>> MisplacedMeasure(const Formula& test,
                                                         std::span<const int> tested,
                                                         std::span<const int> picked,
                                                         CompileBudget& budget) const;

 private:
  const Domain& domain_;
  CurvedEdges curved_;
  std::vector<BoundingBox> blocks_;  // Around runs of cells, most of which a test decides whole.
};

}  // namespace stave
