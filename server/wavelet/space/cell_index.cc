#include "server/wavelet/space/cell_index.h"

#include <algorithm>
#include <cmath>

namespace stave {

CellIndex::CellIndex(const Hierarchy& hierarchy) : low_(hierarchy.position(0)), high_(low_) {
  const int dimension = hierarchy.dimension();
  for (int axis = 0; axis < dimension; ++axis) {
    for (int vertex = 0; vertex < hierarchy.root_vertices(); ++vertex) {
      low_[axis] = std::min(low_[axis], hierarchy.position(vertex)[axis]);
      high_[axis] = std::max(high_[axis], hierarchy.position(vertex)[axis]);
    }
    counts_[axis] =
        1 + static_cast<int>(std::pow(hierarchy.root_cell_count() / 16.0, 1.0 / dimension));
  }
  buckets_.resize(Number(0, 0, counts_[2]));
  for (int cell = 0; cell < hierarchy.root_cell_count(); ++cell) {
    auto [low, high] = Bounds(hierarchy.simplex(hierarchy.cell(cell)));
    for (int axis = 0; axis < dimension; ++axis) {
      const double margin = 1e-6 * (high[axis] - low[axis]);
      low[axis] -= margin;
      high[axis] += margin;
    }
    const auto first = BucketOf(low);
    const auto last = BucketOf(high);
    for (int k = first[2]; k <= last[2]; ++k) {
      for (int j = first[1]; j <= last[1]; ++j) {
        for (int i = first[0]; i <= last[0]; ++i) buckets_[Number(i, j, k)].push_back(cell);
      }
    }
  }
}

std::array<int, kMaxDimension> CellIndex::BucketOf(const Point& point) const {
  std::array<int, kMaxDimension> bucket = {};
  for (int axis = 0; axis < kMaxDimension; ++axis) {
    if (counts_[axis] == 1) continue;
    const double place = (point[axis] - low_[axis]) / (high_[axis] - low_[axis]) * counts_[axis];
    bucket[axis] = static_cast<int>(std::clamp(place, 0.0, counts_[axis] - 1.0));
  }
  return bucket;
}

std::span<const int> CellIndex::Near(const Point& point) const {
  if (!std::isfinite(point[0] + point[1] + point[2])) return {};
  const auto [i, j, k] = BucketOf(point);
  return buckets_[Number(i, j, k)];
}

}  // namespace stave
