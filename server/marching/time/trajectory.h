// A discrete solution at all times, from either integrator.
//
// Its state is a short vector: the modes y, and then the signals s of its drives. The modes obey
//
//   y' = -diag(rates) y + the sum over the drives of gain * s,
//
// which is solved exactly. u and the flows are linear in the state. A run by steps has no modes,
// and one drive whose signal is u in a small basis.
#pragma once

#include <array>
#include <vector>

#include "server/algebra/dense.h"
#include "server/marching/space/sparse_vector.h"
#include "server/marching/time/piecewise.h"

namespace stave::marching {

// phi_0(z) = exp(z), and phi_(k+1)(z) = (phi_k(z) - 1 / k!) / z.
using Phis = std::array<double, kMaxSignalDegree + 3>;
Phis PhiFunctions(double z, int highest);

struct Drive {
  Piecewise signal;
  DenseMatrix gain;  // Without columns, the signal's first entries drive one mode each.
};

struct TrajectoryData {
  int state_size() const;
  bool IsSound(int unknowns) const;

  double end = 0;
  bool periodic = false;
  DenseVector rates;
  DenseVector start;  // The modes just after t = 0.
  std::vector<Drive> drives;
  DenseMatrix shapes;  // u is this times the first entries of the state.
  // A row for each channel: its flow is flows * state + flow_rates * state', and its heat is the
  // integral of the first part plus flow_rates * state plus its offset. The modes have no rates.
  DenseMatrix flows;
  DenseMatrix flow_rates;
  DenseVector heat_offsets;
  DenseVector initial;  // u and the flows at t = 0, if it starts from a steady state.
  DenseVector initial_flows;
};

class Trajectory {
 public:
  Trajectory() = default;
  explicit Trajectory(TrajectoryData data);

  const TrajectoryData& data() const { return data_; }
  // For what does not change the drives' effect on the modes.
  TrajectoryData& data() { return data_; }

  // At a jump these give the limit from before it.
  DenseVector State(double time) const;
  DenseVector SignalRates(double time) const;  // The state's derivative, but zero for the modes.
  // From 0 on. A periodic run also takes a negative time.
  DenseVector StateIntegral(double time) const;

  DenseVector Field(double time) const;
  DenseVector MeanField(double from, double to) const;

  // Ascending times from `from` to `to`, between which nothing has more than one extreme.
  std::vector<double> SampleTimes(double from, double to) const;
  int64_t panels() const;

 private:
  struct Checkpoints {
    int stride = 1;
    // For each stride-th panel, at its start: the drive's part of the modes, their integral, and
    // that of the signal.
    DenseMatrix columns;
  };

  double InRun(double time) const { return data_.periodic && time <= 0 ? time + data_.end : time; }
  DenseVector Follow(int drive, double time) const;
  DenseVector Combine(const DenseVector& state) const;

  TrajectoryData data_;
  std::vector<Checkpoints> checkpoints_;
};

// Something linear in u: a form, or else the flow through a channel.
struct Observable {
  SparseVector form;
  int channel = -1;
};

// An observable against time.
class History {
 public:
  // The trajectory must outlive it.
  History(const Trajectory& trajectory, const Observable& observable);

  double At(double time) const;
  double Integral(double from, double to) const;

 private:
  double IntegralTo(double time) const;

  const Trajectory& trajectory_;
  int channel_;
  DenseVector row_;
  DenseVector rate_row_;  // Empty if it is zero.
  std::optional<double> initial_;
};

}  // namespace stave::marching
