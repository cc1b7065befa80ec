// The largest value of a history, or of u over a region. With `sign` = -1 they find the smallest,
// and values are those of -u.
#pragma once

#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/marching/space/space.h"
#include "server/marching/terms/range.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

struct Peak {
  double value = -kInfinity;
  double time = 0;
  Place place;
};

// `times` ascend, and between two of them the function has at most one extreme.
Peak PeakInTime(absl::FunctionRef<double(double)> function, std::span<const double> times);

class RegionPeaks {
 public:
  // The space must outlive it.
  RegionPeaks(const Space& space, std::vector<int> cells, double sign);

  const std::vector<int>& cells() const { return cells_; }

  // For each cell: the largest value on a lattice, of u plus the magnitude of `margin`. That may be
  // empty.
  std::vector<Peak> ByCell(const DenseVector& u, const DenseVector& margin) const;
  Peak OfField(const DenseVector& u) const;
  Peak OfFunction(absl::FunctionRef<double(const Place&)> function) const;
  Peak OverTime(const Workspace& workspace, const Trajectory& trajectory,
                std::span<const double> times) const;

 private:
  Peak Polish(std::vector<Peak> peaks, absl::FunctionRef<double(const Place&)> function) const;
  DenseMatrix SampleRows(const DenseMatrix& shapes, size_t times) const;

  const Space& space_;
  std::vector<int> cells_;
  double sign_;
};

}  // namespace stave::marching
