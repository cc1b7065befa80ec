#include "server/marching/estimate/gauge.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/marching/space/locator.h"
#include "server/marching/space/reference.h"
#include "server/marching/terms/loads.h"

namespace stave::marching {
namespace {

using Quantity = Probe::Quantity;
using Reduction = Probe::Reduction;

SparseVector MeanOver(const Problem& problem, const Space& space, std::span<const int> pieces) {
  const Workspace workspace;
  const Parts parts(problem, space.mesh());
  // A side on the axis has no measure of revolution.
  for (const Coordinates coordinates : {problem.coordinates, Coordinates::kCartesian}) {
    LoadSum sum(workspace, space, parts);
    sum.Add(Region(space, pieces, coordinates), Formula(1.0), "mean", {});
    LoadVector load = std::move(sum).Finish();
    for (double& value : load.vector.values) value /= load.magnitude;
    if (load.magnitude > 0) return std::move(load.vector);
  }
  return {};
}

}  // namespace

double Measurement::Of(const Trajectory& trajectory) const {
  const History history(trajectory, observable);
  return is_instant() ? history.At(time) : weight * history.Integral(start, time);
}

Gauge::Gauge(const Problem& problem, int probe, const Space& space, const Range& bounds)
    : problem_(problem), probe_(problem.probes[probe]), space_(space), bounds_(bounds) {
  if (probe_.quantity == Quantity::kMinimum || probe_.reduction == Reduction::kMinimum) sign_ = -1;
  if (probe_.quantity == Quantity::kFlow) {
    observable_ = {.channel = ChannelOfProbe(problem, probe)};
    bounds_ = {-kInfinity, kInfinity};
  } else if (probe_.quantity == Quantity::kMaximum || probe_.quantity == Quantity::kMinimum) {
    region_.emplace(space, PiecesOfProbe(space.mesh(), probe_), sign_);
  } else if (probe_.at) {
    place_ = Locate(space.mesh(), *probe_.at);
    observable_ = {space.ValueAt(*place_)};
  } else {
    observable_ = {MeanOver(problem, space, PiecesOfProbe(space.mesh(), probe_))};
  }
}

// From the formula.
double Gauge::Initial() const {
  const Mesh& mesh = space_.mesh();
  if (observable_->channel >= 0) return InitialFlow(problem_, mesh, PiecesOfProbe(mesh, probe_));
  if (place_) return InitialValue(problem_, mesh, *place_);
  const Workspace workspace;
  const Parts parts(problem_, mesh);
  std::vector<std::vector<int>> by_material(problem_.materials.size());
  double measure = 0;
  for (const int number : PiecesOfProbe(mesh, probe_)) {
    by_material[mesh.pieces[mesh.pieces[number].cell].part].push_back(number);
  }
  LoadSum sum(workspace, space_, parts);
  for (size_t k = 0; k < by_material.size(); ++k) {
    Region region(space_, by_material[k], mesh.coordinates);
    region.Prepare();
    sum.Add(region, problem_.materials[k].initial.AtTime(0), "initial", {1e-9, 100'000});
    LoadSum ones(workspace, space_, parts);
    ones.Add(region, Formula(1.0), "mean", {});
    measure += std::move(ones).Finish().magnitude;
  }
  return std::move(sum).Finish().vector.Dot(space_.Ones()) / measure;
}

double Gauge::At(const History& history, double time) const {
  const bool from_formula = time == 0 && StartsFromFormula(problem_);
  return from_formula ? Initial() : history.At(time);
}

std::vector<double> Gauge::Times(const Trajectory& trajectory) const {
  if (probe_.reduction == Reduction::kAtTime || probe_.start >= probe_.time) return {probe_.time};
  return trajectory.SampleTimes(probe_.start, probe_.time);
}

// If u is held at its bound somewhere in the region, that is the extreme, whatever a polynomial
// beside it overshoots to.
bool Gauge::HoldsBound(const Trajectory& trajectory, Peak& peak) const {
  const double bound = sign_ > 0 ? bounds_.high : -bounds_.low;
  const double slack =
      1e-11 * std::max(std::abs(bound), std::min(bounds_.width(), std::abs(peak.value)));
  if (!(peak.value >= bound - slack) || !std::isfinite(bound)) return false;
  if (peak.time == 0 && StartsFromFormula(problem_)) return true;
  const Mesh& mesh = space_.mesh();
  for (const double time : {probe_.time, peak.time}) {
    const DenseVector u = trajectory.Field(time);
    for (int number = mesh.cell_count; region_ && number < mesh.piece_count(); ++number) {
      const Piece& facet = mesh.pieces[number];
      if (facet.part < 0 || !problem_.conditions[facet.part].value ||
          !std::ranges::binary_search(region_->cells(), facet.cell)) {
        continue;
      }
      Place place = {facet.cell};
      for (int k = 0; k <= mesh.dimension; ++k) {
        place.weights[k] = k == facet.opposite ? 0 : 1.0 / mesh.dimension;
      }
      if (sign_ * space_.ValueAt(place).Dot(u) < bound - slack) continue;
      peak = {bound, time, place};
      return true;
    }
  }
  return false;
}

Reading Gauge::ReadExtreme(const Workspace& workspace, const Trajectory& trajectory) const {
  const Mesh& mesh = space_.mesh();
  const std::vector<double> all = Times(trajectory);
  const bool has_start = all[0] == 0 && StartsFromFormula(problem_);
  const auto times = std::span(all).subspan(has_start ? 1 : 0);
  Peak peak;
  if (region_ && times.size() == 1) {
    peak = region_->OfField(trajectory.Field(times[0]));
    peak.time = times[0];
  } else if (region_ && !times.empty()) {
    peak = region_->OverTime(workspace, trajectory, times);
  } else if (!times.empty()) {
    const History history(trajectory, *observable_);
    peak = PeakInTime([&](double time) { return sign_ * history.At(time); }, times);
  }
  // The bar is that of the later peak even if the start is higher, since it may be too low.
  Reading reading = {
      .measurement = {region_ ? Observable{space_.ValueAt(peak.place)} : *observable_, peak.time},
      .exact_measurement = times.empty()};
  peak.value = sign_ * bounds_.Clamp(sign_ * peak.value);
  if (has_start) {
    const auto initial = [&](const Place& place) { return InitialValue(problem_, mesh, place); };
    const Peak first = region_ ? region_->OfFunction(initial) : Peak{sign_ * Initial()};
    if (first.value >= peak.value - 1e-12 * std::abs(first.value) || times.empty()) peak = first;
  }
  reading.exact = HoldsBound(trajectory, peak);
  reading.value = sign_ * peak.value;
  if (!problem_.steady) reading.detail.time = peak.time;
  reading.detail.at = region_ ? std::optional(mesh.At(peak.place)) : probe_.at;
  return reading;
}

// The first time at which `direction` times the quantity rises to the level. If it never does,
// `closest` gets the time at which it is nearest.
std::optional<double> Gauge::FirstCrossing(const Trajectory& trajectory, double level,
                                           double direction, double* closest) const {
  const History history(trajectory, *observable_);
  const auto excess = [&](double time) { return direction * (At(history, time) - level); };
  const std::vector<double> times = trajectory.SampleTimes(0, probe_.time);
  auto after = std::ranges::find_if(times, [&](double time) { return excess(time) >= 0; });
  if (after == times.begin()) return 0;
  double high = after == times.end() ? kInfinity : *after;
  // An earlier peak may touch the level between two samples.
  const Peak peak =
      PeakInTime(excess, std::span(times.begin() + 1, std::max(after, times.begin() + 1)));
  if (peak.value >= 0) high = peak.time;
  if (closest != nullptr) *closest = peak.time;
  if (high == kInfinity) return std::nullopt;
  double low = *(std::ranges::lower_bound(times, high) - 1);
  for (int halvings = 0; halvings < 45; ++halvings) {
    const double middle = (low + high) / 2;
    (excess(middle) >= 0 ? high : low) = middle;
  }
  return high;
}

Reading Gauge::Read(const Workspace& workspace, const Trajectory& trajectory) const {
  const Reduction reduction = probe_.reduction;
  if (region_ || reduction == Reduction::kMaximum || reduction == Reduction::kMinimum) {
    return ReadExtreme(workspace, trajectory);
  }
  const History history(trajectory, *observable_);
  Reading reading = {.measurement = {*observable_, probe_.time, probe_.start}};
  Measurement& measurement = reading.measurement;
  if (reduction == Reduction::kReaches) {
    const double direction = probe_.level >= At(history, 0) ? 1 : -1;
    reading.exact = bounds_.Clamp(probe_.level) != probe_.level;
    const std::optional<double> time =
        reading.exact ? std::nullopt
                      : FirstCrossing(trajectory, probe_.level, direction, &measurement.time);
    reading.detail.reached = time.has_value();
    reading.value = time.value_or(NAN);
    measurement.time = time.value_or(measurement.time);
  } else if (reduction == Reduction::kIntegral) {
    measurement.weight = 1;
    reading.value = measurement.Of(trajectory);
    reading.exact = probe_.time <= probe_.start;
  } else if (reduction == Reduction::kMean && probe_.time > probe_.start) {
    measurement.weight = 1 / (probe_.time - probe_.start);
    reading.value = bounds_.Clamp(measurement.Of(trajectory));
  } else {
    reading.value = bounds_.Clamp(At(history, probe_.time));
  }
  reading.exact |= measurement.time == 0 && StartsFromFormula(problem_);
  return reading;
}

double Gauge::TimeError(const Trajectory& trajectory, const Reading& reading, double error) const {
  const double direction = probe_.level >= At(History(trajectory, *observable_), 0) ? 1 : -1;
  const auto crossing = [&](double shift) {
    return FirstCrossing(trajectory, probe_.level + direction * shift, direction, nullptr);
  };
  const std::optional<double> early = crossing(-error);
  if (!reading.detail.reached) return early ? probe_.time : 0;
  const std::optional<double> late = crossing(error);
  // It may not be reached at all.
  if (!late) return probe_.time;
  return std::max(reading.value - early.value_or(0), *late - reading.value);
}

std::vector<double> Gauge::Trace(const Trajectory& trajectory,
                                 std::span<const double> times) const {
  std::vector<double> values;
  if (region_) {
    const auto initial = [&](const Place& place) {
      return InitialValue(problem_, space_.mesh(), place);
    };
    for (const double time : times) {
      const Peak peak = time == 0 && StartsFromFormula(problem_)
                            ? region_->OfFunction(initial)
                            : region_->OfField(trajectory.Field(time));
      values.push_back(bounds_.Clamp(sign_ * peak.value));
    }
    return values;
  }
  const History history(trajectory, *observable_);
  for (const double time : times) {
    values.push_back(probe_.reduction == Reduction::kIntegral ? history.Integral(0, time)
                                                              : bounds_.Clamp(At(history, time)));
  }
  return values;
}

}  // namespace stave::marching
