// Domains given by grid lines. Each box becomes d! Kuhn simplices, mirrored from box to box so
// that the diagonals match, as bisection needs.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"

namespace stave {

class Grid {
 public:
  // Checks and scales the lines.
  static absl::StatusOr<Grid> Create(const DomainDescription& description);

  // Such as "xmax" for 1. A side's tag is its number plus 1.
  static std::string SideName(int side);

  // Adds ascending lines on each axis that count as given, so that selections can pick the parts
  // of a box. Comes before all other changes. Returns false, and adds none, past the limits.
  bool AddGivenLines(const std::vector<std::vector<double>>& places);

  // Adds lines at these ascending places, unless they would be many. Returns whether it did.
  bool CutAt(int axis, std::span<const double> places);

  // Adds lines until the boxes are near cubes in the metric of a conductivity with this diagonal,
  // since bisection keeps their shape for ever. Every time wavelet carries the whole initial mesh,
  // so the growth is capped, at the price of longer boxes. Returns whether any line was added.
  bool SplitTowardsCubes(const Point& conductivity);

  const std::vector<std::vector<double>>& lines() const { return lines_; }

  int64_t simplex_count() const;
  // As the description has them, without any added line.
  int64_t written_vertices() const;
  int64_t written_boxes() const;
  // The centre of the description's own facet that holds this centre of a given side.
  Point WrittenFacetCentre(Point centre) const;

  // The numbering of the given cells and sides does not depend on the splitting.
  Domain Triangulate() const;

 private:
  Grid() = default;

  Coordinates coordinates_ = Coordinates::kCartesian;
  std::vector<std::vector<double>> written_;  // Per axis: the description's lines.
  std::vector<std::vector<double>> given_;    // Those, and the lines of `AddGivenLines`.
  std::vector<std::vector<double>> lines_;    // The given ones and those added.
};

}  // namespace stave
