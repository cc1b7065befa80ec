// Integrates a formula over time, against a pair of test wavelets, at given points in space.
//
// Interval bounds say how finely time must be cut, but one costs as much as a hundred values. So
// they are taken on a tree of boxes, which grows on demand and serves all points and pairs. Only
// near a jump is a point bounded alone. A result depends on nothing but its point and its pair.
// The work on one is bounded. Where a formula is rough all along, the line reports what is left.
#pragma once

#include <oneapi/tbb/spin_mutex.h>

#include <atomic>
#include <memory>
#include <span>
#include <string>

#include "server/wavelet/terms/domain.h"
#include "server/wavelet/terms/prism_tree.h"
#include "server/wavelet/time/wavelets.h"

namespace stave::wavelet {

class LineIntegrals {
 public:
  struct Line {
    Point point;
    Lanes2* sum;
    double unresolved = 0;  // A bound on the integral of what was given up on.
  };

  LineIntegrals(const MeshedDomain& domain, Formula formula, std::string name,
                const PrismTree& tree, int effort);

  const Formula& formula() const { return formula_; }
  size_t bytes() const { return cells_ * sizeof(TreeCell); }

  // Adds to each line's sum, and reorders the lines. Safe to call from many threads.
  void Add(const Workspace& workspace, Wavelet pair, std::span<Line> lines);

 private:
  enum class Treatment : uint8_t { kZero, kTame, kCutTime, kCutSpace, kPointwise };
  struct TreeCell {
    tbb::spin_mutex mutex;  // std::call_once makes a system call for each cell.
    std::atomic<bool> classified = false;
    Treatment treatment = Treatment::kZero;
    uint8_t axis = 0;
    float roughness = 0;  // Against the tolerance.
    std::unique_ptr<std::array<TreeCell, 2>> halves;
  };
  class Walk;

  // The box's times are scaled to (0, 1).
  Enclosure Enclose(Box box) const;
  void Classify(const Box& box, TreeCell& cell);

  const MeshedDomain* domain_;
  Formula formula_;
  std::string name_;
  double negligible_;  // A value.
  double tolerance_;   // For the rough part.
  double smallest_box_;
  int max_forks_;
  TreeCell root_;
  std::atomic<size_t> cells_ = 0;
};

}  // namespace stave::wavelet
