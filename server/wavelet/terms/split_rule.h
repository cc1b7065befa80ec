// A quadrature rule for what bisecting a cell changes in a function's integrals against the hats:
// SimplexRule on the two halves, less SimplexRule on the cell.
#pragma once

#include <array>
#include <cstddef>

#include "server/base/lanes.h"
#include "server/mesh/quadrature.h"
#include "server/wavelet/terms/samples.h"

namespace stave::wavelet {

class SplitRule {
 public:
  // At the cell's corners, and then at its midpoint.
  using Change = std::array<double, kMaxCorners + 1>;

  static const SplitRule& For(const Cell& cell);

  size_t size() const { return size_; }
  void AddPoints(const TaggedSimplex& simplex, PointBatch& batch) const {
    batch.Add(simplex, size_, {points_[0].data(), points_[1].data(), points_[2].data()});
  }
  // From the function's values at those points.
  Change Apply(double volume, const double* values) const {
    Lanes4 corners = {};
    double midpoint = 0;
    for (size_t k = 0; k < size_; ++k) {
      corners += values[k] * Load4(weights_[k].data());
      midpoint += values[k] * weights_[k][kMaxCorners];
    }
    corners *= volume;
    return {corners[0], corners[1], corners[2], corners[3], volume * midpoint};
  }
  // From a constant's integral on the cell.
  Change OfConstant(double integral) const;

 private:
  static constexpr int kMaxPoints = (3 * kMaxRulePoints + 3) / 4 * 4;

  SplitRule(int dimension, int tag);

  int dimension_;
  int tag_;
  size_t size_ = 0;
  std::array<std::array<double, kMaxPoints>, kMaxDimension> points_ = {};
  std::array<Change, kMaxPoints> weights_ = {};
};

}  // namespace stave::wavelet
