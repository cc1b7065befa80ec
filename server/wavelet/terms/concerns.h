// The paper's eta, piece by piece: parts of the data that the present spaces do not resolve, each
// with its size and the pair whose refinement would help.
#pragma once

#include <algorithm>
#include <vector>

#include "server/wavelet/terms/domain.h"
#include "server/wavelet/time/wavelets.h"

namespace stave {

struct Concern {
  double size = 0;
  Wavelet pair;     // In the test side's tree.
  int vertex = -1;  // An id; or else the midpoint of the cell at the end of `path`.
  Path path;
};

class Concerns {
 public:
  // Smaller concerns are counted, but not listed.
  explicit Concerns(double threshold) : threshold_(threshold) {}

  double threshold() const { return threshold_; }
  double total() const { return total_; }
  const std::vector<Concern>& list() const { return list_; }

  void Add(double size, Wavelet pair, int vertex, const Path& path = {}) {
    total_ += size;
    if (size > threshold_) list_.push_back({size, pair, vertex, path});
  }
  void Add(const Concerns& more) {
    total_ += more.total_;
    list_.insert(list_.end(), more.list_.begin(), more.list_.end());
  }

 private:
  double threshold_;
  double total_ = 0;
  std::vector<Concern> list_;
};

// What no refinement of the spaces removes, only more effort on the data itself: errors of
// quadrature, and of separating a coefficient.
struct Doubt {
  double relative = 0;  // To the variation of the solution.
  double absolute = 0;  // In the solution's units.

  void Include(const Doubt& other) {
    relative = std::max(relative, other.relative);
    absolute += other.absolute;
  }
};

}  // namespace stave
