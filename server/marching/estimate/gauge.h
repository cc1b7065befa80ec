// Reads one probe off a trajectory.
//
// An extreme, or the time at which a level is reached, is not linear in u. But to first order its
// error is that of u at the place and time where it is found. So each reading names a linear
// measurement, and the estimator works on that.
#pragma once

#include <optional>
#include <vector>

#include "server/marching/estimate/extremes.h"
#include "server/marching/estimate/initial.h"
#include "server/marching/terms/model.h"
#include "server/method/report.h"

namespace stave::marching {

struct Measurement {
  double Of(const Trajectory& trajectory) const;
  bool is_instant() const { return weight == 0; }

  Observable observable;
  double time = 0;
  double start = 0;
  double weight = 0;  // Unless this is 0, it is this times the integral from `start` to `time`.
};

struct Reading {
  double value = 0;
  ProbeDetail detail;
  Measurement measurement;
  // The data and the maximum principle settle the value, or the measurement at least.
  bool exact = false;
  bool exact_measurement = false;
};

class Gauge {
 public:
  // The problem and the space must outlive it. `bounds` are those of the maximum principle.
  Gauge(const Problem& problem, int probe, const Space& space, const Range& bounds);

  const Probe& probe() const { return probe_; }
  // Nothing for an extreme over a region.
  const std::optional<Observable>& observable() const { return observable_; }
  const std::optional<RegionPeaks>& region() const { return region_; }
  double sign() const { return sign_; }

  Reading Read(const Workspace& workspace, const Trajectory& trajectory) const;
  // The probe's quantity at any times; for a heat, its integral up to each.
  std::vector<double> Trace(const Trajectory& trajectory, std::span<const double> times) const;
  // For a probe that waits for a level: how far off its time may be if u is off by `error`.
  double TimeError(const Trajectory& trajectory, const Reading& reading, double error) const;

 private:
  double Initial() const;
  double At(const History& history, double time) const;
  std::vector<double> Times(const Trajectory& trajectory) const;
  Reading ReadExtreme(const Workspace& workspace, const Trajectory& trajectory) const;
  bool HoldsBound(const Trajectory& trajectory, Peak& peak) const;
  std::optional<double> FirstCrossing(const Trajectory& trajectory, double level, double direction,
                                      double* closest) const;

  const Problem& problem_;
  const Probe& probe_;
  const Space& space_;
  Range bounds_;
  double sign_ = 1;
  std::optional<Place> place_;
  std::optional<Observable> observable_;
  std::optional<RegionPeaks> region_;
};

}  // namespace stave::marching
