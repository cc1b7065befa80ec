// The two kinds of error in the data. Oscillation, the paper's eta, is what the present spaces do
// not resolve, and refinement removes it. Quadrature error goes only with more effort.
#pragma once

#include <algorithm>
#include <vector>

#include "server/wavelet/terms/domain.h"
#include "server/wavelet/time/wavelets.h"

namespace stave::wavelet {

// A local part of the oscillation, and the wavelets and the vertex that would resolve it.
struct DataIndicator {
  double size = 0;
  Wavelet pair;     // A pair of test wavelets.
  int vertex = -1;  // An id, or -1 for the midpoint of the cell at the end of `path`.
  Path path;
};

class DataIndicators {
 public:
  // Indicators up to the threshold count in the total, but are not listed.
  explicit DataIndicators(double threshold) : threshold_(threshold) {}

  double threshold() const { return threshold_; }
  double total() const { return total_; }
  const std::vector<DataIndicator>& list() const { return list_; }

  void Add(double size, Wavelet pair, int vertex, const Path& path = {}) {
    total_ += size;
    if (size > threshold_) list_.push_back({size, pair, vertex, path});
  }
  void Add(const DataIndicators& more, double weight = 1) {
    total_ += weight * more.total_;
    for (const DataIndicator& indicator : more.list_) list_.emplace_back(indicator).size *= weight;
  }

 private:
  double threshold_;
  double total_ = 0;
  std::vector<DataIndicator> list_;
};

// The effect on the solution of inexact integrals, and of separating a coefficient inexactly.
struct QuadratureError {
  double relative = 0;  // As a share of the solution's variation.
  double absolute = 0;  // In the solution's units.

  void Include(const QuadratureError& other) {
    relative = std::max(relative, other.relative);
    absolute += other.absolute;
  }
  double On(double variation) const { return relative * variation + absolute; }
};

}  // namespace stave::wavelet
