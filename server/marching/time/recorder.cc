#include "server/marching/time/recorder.h"

#include <algorithm>
#include <utility>

namespace stave::marching {

Recorder::Recorder(Workspace& workspace, const Space& space)
    : workspace_(workspace), basis_(space.Ones().normalized()) {}

DenseVector Recorder::Compress(const Snapshot& snapshot, double accuracy) {
  channels_ = static_cast<int>(snapshot.flows.size());
  DenseVector rest = snapshot.u;
  DenseVector parts = DenseVector::Zero(size_ + 1);
  DenseVector more(size_);
  accuracy = std::max(accuracy, 1e-13 * rest.cwiseAbs().maxCoeff());
  double left = 0;
  // The second pass only serves to make a new vector orthogonal.
  for (int pass = 0; pass < 2 && (pass == 0 || left > accuracy); ++pass) {
    MultiplyDense(workspace_, basis_.leftCols(size_), rest, more, Transposed::kFirst);
    MultiplyDense(workspace_, basis_.leftCols(size_), more, rest, Transposed::kNeither, -1, 1);
    parts.head(size_) += more;
    left = rest.cwiseAbs().maxCoeff();
  }
  if (left > accuracy && size_ < basis_.rows()) {
    if (size_ == basis_.cols()) {
      const int room = size_ + std::max(size_ / 2, 1);
      basis_reservation_ = algebra::Reservation(workspace_, 16 * basis_.rows() * room);
      basis_.conservativeResize(Eigen::NoChange, room);
    }
    parts[size_] = rest.stableNorm();
    basis_.col(size_) = rest / parts[size_];
    ++size_;
  } else {
    error_ = std::max(error_, left);
  }
  DenseVector column(channels_ + size_);
  column << snapshot.flows, parts.head(size_);
  return column;
}

void Recorder::Keep(double stop, DenseMatrix coefficients) {
  entries_ += coefficients.size() + 8;
  if (entries_ > reserved_entries_) {
    reserved_entries_ = entries_ + entries_ / 4 + 10'000;
    steps_reservation_ = algebra::Reservation(workspace_, 24 * reserved_entries_);
  }
  steps_.push_back({stop, std::move(coefficients)});
}

void Recorder::AddConstant(double stop, const Snapshot& last, double accuracy) {
  last_ = Compress(last, accuracy);
  Keep(stop, last_);
}

void Recorder::AddParabola(double stop, const Snapshot& mean, const Snapshot& last,
                           double accuracy) {
  DenseVector first = std::exchange(last_, Compress(last, accuracy));
  DenseVector middle = Compress(mean, accuracy);
  first.conservativeResizeLike(DenseVector::Zero(middle.size()));
  last_.conservativeResizeLike(DenseVector::Zero(middle.size()));
  DenseMatrix coefficients(middle.size(), 3);
  coefficients << first, 6 * middle - 4 * first - 2 * last_, 3 * (first + last_) - 6 * middle;
  Keep(stop, std::move(coefficients));
}

TrajectoryData Recorder::Finish(double end) && {
  Piecewise signal = {.width = size_ + channels_};
  DenseMatrix padded;
  for (Step& step : steps_) {
    const auto known = step.coefficients.rows() - channels_;
    padded.setZero(signal.width, step.coefficients.cols());
    padded.topRows(known) = step.coefficients.bottomRows(known);
    padded.bottomRows(channels_) = step.coefficients.topRows(channels_);
    signal.Append(step.stop, padded, padded.cols() == 1);
    step.coefficients = {};
  }
  TrajectoryData data = {.end = end};
  basis_.conservativeResize(Eigen::NoChange, size_);
  data.shapes = std::move(basis_);
  data.flow_rates.setZero(channels_, signal.width);
  data.flows = data.flow_rates;
  data.flows.rightCols(channels_).setIdentity();
  data.heat_offsets.setZero(channels_);
  data.drives.push_back({std::move(signal)});
  return data;
}

}  // namespace stave::marching
