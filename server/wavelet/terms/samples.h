// Quadrature points on patches, and a formula's values there, in batches.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "server/wavelet/terms/domain.h"

namespace stave::wavelet {

// A list of positions, by coordinate, as Formula::Evaluate takes them.
class PointBatch {
 public:
  size_t size() const { return size_; }
  void Clear() { size_ = 0; }
  void Add(const Point& point) {
    if (size_ == values_.size()) Grow();
    for (int axis = 0; axis < kMaxDimension; ++axis) axes_[axis][size_] = point[axis];
    ++size_;
  }
  template <size_t kCopies>
  void AddCopies(const Point& point) {
    while (size_ + kCopies > values_.size()) Grow();
    for (int axis = 0; axis < kMaxDimension; ++axis) {
      std::fill_n(&axes_[axis][size_], kCopies, point[axis]);
    }
    size_ += kCopies;
  }
  // Adds the points of SimplexRule.
  void AddRule(const Patch& patch);
  // Adds points by their barycentric coordinates 1, 2 and 3, each padded to a multiple of four.
  void Add(const TaggedSimplex& simplex, size_t count, const std::array<const double*, 3>& at);
  Point at(size_t k) const { return {axes_[0][k], axes_[1][k], axes_[2][k]}; }

  // The values, which are all finite, at one time or at a time per point. They last until the next
  // call.
  std::span<double> Evaluate(const MeshedDomain& domain, const Formula& formula,
                             std::span<const double> times, std::string_view name);
  std::span<double> Evaluate(const MeshedDomain& domain, const Formula& formula, double time,
                             std::string_view name) {
    return Evaluate(domain, formula, std::span(&time, 1), name);
  }

 private:
  void Grow();

  size_t size_ = 0;
  std::array<std::vector<double>, kMaxDimension> axes_;
  std::vector<double> values_;
};

// Point number k of a sequence that fills a simplex evenly; `seed` shifts the sequence.
Barycentric ScatteredPoint(int dimension, uint64_t seed, int k);

}  // namespace stave::wavelet
