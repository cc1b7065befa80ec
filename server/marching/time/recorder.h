// Keeps the steps of a run as a trajectory. Successive fields are much alike, so they are stored in
// an orthonormal basis, which grows only when a field does not fit in it.
#pragma once

#include <vector>

#include "server/algebra/memory.h"
#include "server/marching/space/space.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

// u, and the flows by channel.
struct Snapshot {
  DenseVector u;
  DenseVector flows;
};

class Recorder {
 public:
  Recorder(Workspace& workspace, const Space& space);

  // A step on which everything is constant.
  void AddConstant(double stop, const Snapshot& last, double accuracy);
  // A step that continues the one before it, as the parabola with this mean and this last value.
  void AddParabola(double stop, const Snapshot& mean, const Snapshot& last, double accuracy);

  // The most by which a stored coefficient is off.
  double error() const { return error_; }
  TrajectoryData Finish(double end) &&;

 private:
  struct Step {
    double stop;
    DenseMatrix coefficients;  // Of the flows, and then of the basis so far.
  };

  DenseVector Compress(const Snapshot& snapshot, double accuracy);
  void Keep(double stop, DenseMatrix coefficients);

  Workspace& workspace_;
  algebra::Reservation basis_reservation_;
  algebra::Reservation steps_reservation_;
  DenseMatrix basis_;
  int size_ = 1;
  int channels_ = 0;
  std::vector<Step> steps_;
  int64_t entries_ = 0;
  int64_t reserved_entries_ = 0;
  DenseVector last_;
  double error_ = 0;
};

}  // namespace stave::marching
