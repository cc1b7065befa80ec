// The projected system of `ModalSolver`, as a trajectory whose unknowns are the coordinates in the
// Krylov space's basis V and in the lifts L.
//
// With Q the modes, u = V Q y + (L - V P) g, where P = V^T M L. The second part is M-orthogonal to
// V, so the equations for y have no derivative of the prescribed values g, which may jump.

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/base/parallel.h"
#include "server/marching/time/modal.h"

namespace stave::marching {
namespace {

DenseMatrix TransposeTimes(const DenseView& a, const DenseView& b) {
  DenseMatrix product(a.cols(), b.cols());
  MultiplyDense(a, b, product, Transposed::kFirst);
  return product;
}

}  // namespace

// The rates span many decades. Those of the shifted inverse are found to the precision of the
// largest, which belongs to the slowest mode, and that is the one that lasts.
void ModalSolver::Diagonalise() {
  const int size = space_->size();
  if (size == 0) return;
  double shift = space_->lowest_shift();
  std::optional<DenseMatrix> factor;
  for (int tries = 0; tries < 60 && !factor; ++tries) {
    if (tries > 0) shift *= 4;
    factor = CholeskyFactor(space_->stiffness() + shift * DenseMatrix::Identity(size, size));
  }
  if (!factor) throw Breakdown("the solution runs away from the start");
  DenseMatrix inverse = DenseMatrix::Identity(size, size);
  SolveLower(*factor, inverse);
  Eigensystem system = SymmetricEigensystem(TransposeTimes(inverse, inverse));
  modes_ = std::move(system.vectors);
  // A Rayleigh quotient has the square of its vector's error.
  rates_ = modes_.cwiseProduct(TransposeTimes(space_->stiffness(), modes_)).colwise().sum();
  for (int mode = 0; mode < size; ++mode) {
    const double value = system.values[mode];
    if (value > 1e-7 * system.values[size - 1] && value * shift < 0.5) {
      rates_[mode] = 1 / value - shift;
    }
  }
}

DenseVector ModalSolver::Coordinates(const SparseVector& form) const {
  DenseVector coordinates(space_->size() + lifts_.cols());
  coordinates << form.Times(space_->vectors()), form.Times(lifts_);
  return coordinates;
}

// Its signal has the load on each mode, and then the flow that it adds to each channel.
Drive ModalSolver::MovingDrive(int terms) {
  constexpr int kPoints = MovingSamples::kPoints;
  const MovingSamples& moving = task_.moving;
  const int size = space_->size();
  const int channels = equation_.parts().channel_count();
  const auto samples = std::ssize(moving.loads);
  const int known = static_cast<int>(moving_moments_.rows());
  moving_moments_.conservativeResize(size, samples);
  const DenseMatrix fresh = space_->vectors().rightCols(size - known).transpose();
  ParallelFor(equation_.workspace(), samples, samples * kChunk, [&](size_t k) {
    auto moments = moving_moments_.col(static_cast<int>(k)).tail(size - known);
    moments.setZero();
    const auto& [indices, values] = moving.loads[k]->vector;
    for (size_t j = 0; j < indices.size() && indices[j] < fresh.cols(); ++j) {
      moments += values[j] * fresh.col(indices[j]);
    }
  });
  DenseMatrix values(size + channels, samples);
  MultiplyDense(modes_, moving_moments_, values.topRows(size), Transposed::kFirst);
  for (int channel = 0; channel < channels; ++channel) {
    const DenseVector weights =
        equation_.values().channel_weights()[channel].Dense(equation_.size());
    const bool held = !weights.isZero(0);
    for (int k = 0; k < samples; ++k) {
      const LoadVector& load = *moving.loads[k];
      values(size + channel, k) = load.powers[channel] - (held ? load.vector.Dot(weights) : 0);
    }
  }
  Drive drive = {{.width = size + channels}};
  const DenseMatrix interpolation = MovingSamples::Interpolation(terms);
  DenseMatrix coefficients(values.rows(), terms);
  for (int panel = 0; panel < moving.panels(); ++panel) {
    MultiplyDense(values.middleCols(kPoints * panel, kPoints), interpolation, coefficients);
    drive.signal.Append(moving.times[panel + 1], coefficients, moving.after_jumps[panel]);
  }
  return drive;
}

TrajectoryData ModalSolver::Project(int moving_terms) {
  const Model& model = equation_.model();
  const int size = space_->size();
  const auto lifts = lifts_.cols();
  const DenseMatrix overlap = TransposeTimes(space_->vectors(), mass_lifts_);
  const DenseMatrix lift_loads = TransposeTimes(space_->stiffness(), overlap) -
                                 TransposeTimes(space_->vectors(), stiff_lifts_);
  TrajectoryData data = {model.end, model.problem.periodic, rates_, DenseVector::Zero(size)};
  data.shapes.setIdentity(size + lifts, size + lifts);
  data.shapes.topLeftCorner(size, size) = modes_;
  data.shapes.topRightCorner(size, lifts) = -overlap;
  for (int j = 0; j < std::ssize(order_); ++j) {
    DenseVector load = equation_.loads().scheduled()[order_[j]].vector.Times(space_->vectors());
    if (j < lifts) load += lift_loads.col(j);
    data.drives.push_back({task_.signals[order_[j]], TransposeTimes(modes_, load)});
  }
  if (task_.moving.panels() > 0) data.drives.push_back(MovingDrive(moving_terms));
  if (task_.initial_energy.size() > 0) {
    data.start = TransposeTimes(modes_, TransposeTimes(space_->vectors(), task_.initial_energy));
  }
  AddFlows(data);
  return data;
}

// The flow with the weights w is w . (M u' + A u - f), plus what the natural conditions give. The
// modes' own equations stand in for their derivatives.
void ModalSolver::AddFlows(TrajectoryData& data) const {
  const int size = space_->size();
  const int channels = equation_.parts().channel_count();
  const auto lifts = lifts_.cols();
  data.flows.setZero(channels, data.state_size());
  data.flow_rates = data.flows;
  data.heat_offsets.setZero(channels);
  for (int channel = 0; channel < channels; ++channel) {
    const DenseVector weights =
        equation_.values().channel_weights()[channel].Dense(equation_.size());
    const DenseVector rates = TransposeTimes(data.shapes, Coordinates(rate_forms_[channel]));
    const DenseVector of_modes = rates.head(size);
    DenseVector row = DenseVector::Zero(data.state_size());
    row.head(size + lifts) = TransposeTimes(data.shapes, Coordinates(flow_forms_[channel]));
    row.head(size) -= rates_.cwiseProduct(of_modes);
    for (int j = 0; j < std::ssize(order_); ++j) {
      const LoadVector& load = equation_.loads().scheduled()[order_[j]];
      row[size + j] += of_modes.dot(data.drives[j].gain.col(0)) + load.powers[channel] -
                       load.vector.Dot(weights);
    }
    if (task_.moving.panels() > 0) {
      row.tail(size + channels).head(size) = of_modes;
      row.tail(channels)[channel] = 1;
    }
    data.flows.row(channel) = row;
    data.flow_rates.row(channel).segment(size, lifts) = rates.tail(lifts);
    if (task_.initial_energy.size() > 0) {
      data.heat_offsets[channel] = of_modes.dot(data.start) - weights.dot(task_.initial_energy);
    }
  }
}

Trajectory ModalSolver::Integrate(int moving_terms) {
  Trajectory trajectory(Project(moving_terms));
  TrajectoryData& data = trajectory.data();
  if (!data.periodic) return trajectory;
  if (!(rates_.array() > 0).all()) {
    throw Breakdown("there is no stable periodic state: u grows from each period to the next");
  }
  const DenseVector last = trajectory.State(data.end);
  for (int mode = 0; mode < rates_.size(); ++mode) {
    data.start[mode] = last[mode] / -std::expm1(-rates_[mode] * data.end);
  }
  MultiplyDense(data.flow_rates, last, data.heat_offsets, Transposed::kNeither, -1);
  return trajectory;
}

}  // namespace stave::marching
