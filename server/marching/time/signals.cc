#include "server/marching/time/signals.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/marching/space/reference.h"

namespace stave::marching {
namespace {

constexpr int kPoints = MovingSamples::kPoints;

// Row k has the coefficients of the powers in Legendre's polynomial of degree k on [0, 1].
constexpr std::array<std::array<double, kPoints>, kPoints> kLegendre = {
    {{1}, {-1, 2}, {1, -6, 6}, {-1, 12, -30, 20}, {1, -20, 90, -140, 70}}};

// The weight of sample q in the coefficient of Legendre's polynomial k.
double LegendreWeight(int k, int q) {
  const Rule& rule = GaussRule(1, kPoints);
  double value = 0;
  for (int j = k; j >= 0; --j) value = value * rule.points[q][1] + kLegendre[k][j];
  return (2 * k + 1) * rule.weights[q] * value;
}

}  // namespace

std::optional<std::vector<Piecewise>> FitSchedules(const Model& model) {
  std::vector<Piecewise> signals;
  for (const Schedule& schedule : model.schedules) {
    const std::optional<Signal> signal =
        FitSignal(schedule.factor, model.end, tuning::kSignalAccuracy, kMaxStops);
    if (!signal) return std::nullopt;
    signals.push_back(Piecewise::Of(*signal));
  }
  return signals;
}

MovingSamples MovingSamples::Of(const Model& model, const Timetable& timetable, Loads& loads,
                                int size, double accuracy) {
  MovingSamples samples;
  if (model.moving_loads.empty()) return samples;
  const double longest = model.end / tuning::kFewestSteps;
  const double wanted = tuning::kPanelMisfitOverAccuracy * accuracy;
  double length = longest / 4;
  double heat = 0;  // The integral of the load's magnitude so far.
  DenseVector top(size);
  const std::vector<Break>& stops = timetable.stops();
  for (size_t next = 1; next < stops.size();) {
    const double start = samples.times.back();
    const double left = stops[next].at - start;
    const double span = left / std::ceil(left / length * 0.95);
    const bool lands = span == left;
    std::array<double, kPoints> times = {};
    for (int q = 0; q < kPoints; ++q) times[q] = start + span * GaussRule(1, kPoints).points[q][1];
    const std::vector<std::shared_ptr<const LoadVector>> values = loads.Moving(times);
    top.setZero();
    double magnitude = heat / model.end;
    double doubt = 0;
    for (int q = 0; q < kPoints; ++q) {
      values[q]->vector.AddTo(top, LegendreWeight(kPoints - 1, q));
      magnitude = std::max(magnitude, values[q]->magnitude);
      doubt = std::max(doubt, values[q]->doubt);
    }
    // A probe feels the load of its own moment, and the mean of those before.
    const bool at_probe =
        lands && std::ranges::count(model.problem.probes, stops[next].at, &Probe::time) > 0;
    const double allowed = (at_probe ? tuning::kPanelAtProbe : 1) * wanted * magnitude +
                           doubt / tuning::kMovingAveraging;
    const double excess = allowed > 0 ? top.lpNorm<1>() / allowed : 0;
    const double change = std::clamp(0.9 * std::pow(excess + 1e-9, -1.0 / 3), 0.3, 2.5);
    if (excess > 2 && span > 1e-9 * model.end) {
      length = span * change;
      continue;
    }
    samples.after_jumps.push_back(start == stops[next - 1].at && stops[next - 1].jump);
    samples.times.push_back(lands ? stops[next++].at : start + span);
    samples.loads.insert(samples.loads.end(), values.begin(), values.end());
    heat += span * values[kPoints / 2]->magnitude;
    length = std::min(longest, lands ? std::max(length, span * change) : span * change);
    length = std::max(length, 1e-9 * model.end);
  }
  return samples;
}

DenseMatrix MovingSamples::Interpolation(int terms) {
  DenseMatrix matrix = DenseMatrix::Zero(kPoints, terms);
  for (int q = 0; q < kPoints; ++q) {
    for (int k = 0; k < terms; ++k) {
      for (int j = 0; j <= k; ++j) matrix(q, j) += LegendreWeight(k, q) * kLegendre[k][j];
    }
  }
  return matrix;
}

DenseVector MovingSamples::Integral(double from, double to, int size) const {
  DenseVector sum = DenseVector::Zero(size);
  const Rule& rule = GaussRule(1, kPoints);
  auto panel = std::upper_bound(times.begin() + 1, times.end() - 1, from) - times.begin() - 1;
  for (; panel < panels() && times[panel] < to; ++panel) {
    // Each sample stands for a stretch as long as its weight.
    double start = times[panel];
    for (int q = 0; q < kPoints; ++q) {
      const double stop = start + rule.weights[q] * (times[panel + 1] - times[panel]);
      const double overlap = std::min(stop, to) - std::max(start, from);
      if (overlap > 0) loads[kPoints * panel + q]->vector.AddTo(sum, overlap);
      start = stop;
    }
  }
  return sum;
}

double MovingSamples::PanelLength(double time) const {
  if (panels() == 0) return kInfinity;
  // The panel that ends at a probe's time is short on purpose, so the one before it counts too.
  const auto stop = std::lower_bound(times.begin() + 1, times.end() - 1, time);
  return *stop - *(stop - std::min<int64_t>(2, stop - times.begin()));
}

}  // namespace stave::marching
