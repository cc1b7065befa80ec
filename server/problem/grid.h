// Domains given by grid lines. Each box becomes d! Kuhn simplices, mirrored from box to box so
// that the diagonals match, as bisection needs.
#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"

namespace stave {

class Grid {
 public:
  // Checks and scales the lines.
  static absl::StatusOr<Grid> Create(const DomainDescription& description);

  // Adds lines at these ascending places, unless they would be many. Returns whether it did.
  bool CutAt(int axis, std::span<const double> places);

  // Adds lines until the boxes are near cubes in the metric of a conductivity with this diagonal,
  // since bisection keeps their shape for ever. Every time wavelet carries the whole initial mesh,
  // so the growth is capped, at the price of longer boxes. Returns whether any line was added.
  bool SplitTowardsCubes(const Point& conductivity);

  const std::vector<std::vector<double>>& lines() const { return lines_; }

  // The numbering of the given cells and sides does not depend on the splitting.
  Domain Triangulate() const;

 private:
  Grid() = default;

  Coordinates coordinates_ = Coordinates::kCartesian;
  std::vector<std::vector<double>> given_;  // Per axis.
  std::vector<std::vector<double>> lines_;  // The given ones and those added.
};

}  // namespace stave
