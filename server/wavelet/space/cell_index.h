// Finds the initial cells near a point, by a uniform grid of buckets.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "server/mesh/hierarchy.h"

namespace stave {

class CellIndex {
 public:
  explicit CellIndex(const Hierarchy& hierarchy);

  // Among them is any cell that holds the point, up to rounding.
  std::span<const int> Near(const Point& point) const;

 private:
  std::array<int, kMaxDimension> BucketOf(const Point& point) const;
  size_t Number(int i, int j, int k) const {
    return (static_cast<size_t>(k) * counts_[1] + j) * counts_[0] + i;
  }

  Point low_;
  Point high_;
  std::array<int, kMaxDimension> counts_ = {1, 1, 1};
  std::vector<std::vector<int>> buckets_;
};

}  // namespace stave
