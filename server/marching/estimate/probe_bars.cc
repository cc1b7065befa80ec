#include "server/marching/estimate/probe_bars.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <tuple>
#include <utility>

#include "server/method/tolerance.h"

namespace stave::marching {
namespace {

// They grow geometrically into the past, as the dual solution spreads.
std::vector<Window> WindowsOf(const Model& model, const Measurement& measurement, double lag,
                              double shortest) {
  if (model.steady) return {{0, 0, kInfinity, 1}};
  const Problem& problem = model.problem;
  const double last = measurement.time == 0 && problem.periodic ? model.end : measurement.time;
  const double first = problem.periodic ? last - model.end : 0;
  const int fewest = model.sharp || model.moves ? tuning::kWindowsAtFronts
                     : model.linear && model.autonomous && model.symmetric ? 1
                                                                           : tuning::kFewestWindows;
  // Even a flow at the very start gets a window.
  const double span = last > first || problem.steady_initial ? last - first : 1e-6 * model.end;
  double length =
      std::max(std::min(lag, span) / tuning::kWindowGrowth, std::max(shortest, 1e-12 * span));
  if (!measurement.is_instant()) length = std::max(length, (last - measurement.start) / 16);
  std::vector<Window> windows;
  for (double past = 0; past < span; length = (tuning::kWindowGrowth - 1) * past) {
    length = std::min(length, span / fewest);
    const double next = past + 1.3 * length >= span ? span : past + length;
    Window window = {first + span - next, first + span - past, next - past,
                     windows.empty() ? 1.0 : 0};
    if (!measurement.is_instant()) {
      window.share =
          measurement.weight * std::max(0.0, window.to - std::max(window.from, measurement.start));
    }
    // The error at the probe's own place is that of u at its own time.
    if (windows.empty() && measurement.is_instant() && !model.sharp && last > 0)
      window = {last, last, std::max(window.length, shortest), 1};
    windows.push_back(window);
    past = next;
  }
  if (problem.periodic) windows.push_back({0, model.end, kInfinity, 0});
  if (problem.steady_initial) windows.push_back({0, 0, kInfinity, windows.empty() ? 1.0 : 0});
  return windows;
}

// The change in a measurement from one run to another. Where steps or fronts make it wander, it may
// pass through zero at the probe's time, so a few earlier times count too.
double Change(const Measurement& measurement, const Run& a, const Run& b, double look_back) {
  double change = std::abs(measurement.Of(a.trajectory) - measurement.Of(b.trajectory));
  for (int k = 1; k <= 3 && look_back > 0 && std::isfinite(look_back); ++k) {
    Measurement earlier = measurement;
    earlier.time -= look_back * k / 3;
    if (earlier.time <= (measurement.is_instant() ? 0 : measurement.start)) break;
    change = std::max(change, tuning::kEarlierChangeShare *
                                  std::abs(earlier.Of(a.trajectory) - earlier.Of(b.trajectory)));
  }
  return change;
}

// What a relative error of the whole solution is relative to, for this measurement.
double Magnitude(const Measurement& measurement, const Run& run) {
  if (measurement.observable.channel < 0) return run.range.width();
  double largest = 0;
  Measurement earlier = measurement;
  for (int k = 1; k <= 8; ++k) {
    earlier.time = std::lerp(measurement.start, measurement.time, k / 8.0);
    largest = std::max(largest, std::abs(earlier.Of(run.trajectory)));
  }
  return largest;
}

class Estimator {
 public:
  Estimator(const Discretisation& discretisation, const Timetable& timetable, const Runs& runs)
      : discretisation_(discretisation),
        model_(discretisation.fine.model()),
        timetable_(timetable),
        runs_(runs) {}

  // What the quadrature of the loads and of the initial value may add in one window, for each dual.
  DenseVector LoadErrors(const Window& window, bool is_first, const DenseView& duals) const {
    const DenseMatrix weights =
        duals.topRows(discretisation_.fine.space().vertex_count()).cwiseAbs();
    const double turn = window.to <= 0 && window.from < 0 ? model_.end : 0;
    const double from = std::max(window.from + turn, 0.0);
    const double to = window.to + turn;
    DenseVector errors = DenseVector::Zero(duals.cols());
    for (size_t k = 0; k < model_.schedules.size(); ++k) {
      const LoadVector& load = discretisation_.loads.scheduled()[k];
      if (load.doubt == 0) continue;
      errors += timetable_.MeanMagnitude(model_.schedules[k].factor, from, to) *
                load.doubts.Times(weights);
    }
    const auto moving = discretisation_.loads.MovingBetween(from, to);
    for (const auto& load : moving) errors += load->doubts.Times(weights) / moving.size();
    if (is_first) errors += discretisation_.initial_energy.doubts.Times(weights) / window.length;
    return errors;
  }

  // For measurements with the same windows.
  std::vector<CellErrors> Indicators(DualSolver& dual,
                                     std::span<const Observable* const> observables,
                                     std::span<const Window> windows,
                                     DenseVector& load_errors) const {
    const Equation& equation = discretisation_.fine;
    const int count = static_cast<int>(observables.size());
    const int duals = count * static_cast<int>(windows.size());
    const algebra::Reservation reservation(equation.workspace(),
                                           16 * (duals + windows.size()) * equation.size());
    DenseMatrix columns = dual.Solve(observables, windows);
    columns.conservativeResize(Eigen::NoChange, duals + std::ssize(windows));
    std::vector<Pairing> pairings;
    load_errors.setZero(count);
    for (int w = 0; w < std::ssize(windows); ++w) {
      const auto& [from, to, length, share] = windows[w];
      const double middle = (from + to) / 2 + (from + to < 0 ? model_.end : 0);
      load_errors += LoadErrors(windows[w], w + 1 == std::ssize(windows),
                                columns.middleCols(w * count, count));
      // A mean over time would smear out what travels.
      const Trajectory& trajectory = runs_.fine.trajectory;
      columns.col(duals + w) = (model_.sharp || model_.moves) && std::isfinite(length)
                                   ? trajectory.Field(middle)
                                   : trajectory.MeanField(from, to);
      for (int k = 0; k < count; ++k) {
        pairings.push_back({k, duals + w, w * count + k, middle, 1 / length});
      }
    }
    return Indicate(equation, discretisation_.roughness, runs_.ramp, runs_.fronts.times, columns,
                    pairings);
  }

  // Where u is prescribed the dual solution vanishes, and the error is that of the value's
  // projection. It falls if the cells at the probe are refined.
  void MarkHeldCells(const SparseVector& form, Bar& bar) const {
    const Equation& equation = discretisation_.fine;
    const DenseVector weights = form.Dense(equation.size());
    std::vector<Indicator> cells;
    for (const int facet : equation.parts().held()) {
      const auto counts = [&](int dof) { return dof >= 0 && std::abs(weights[dof]) > 1e-9; };
      if (std::ranges::any_of(equation.space().dofs(facet), counts)) {
        cells.push_back({equation.space().mesh().pieces[facet].cell, 0, -1});
      }
    }
    for (Indicator& cell : cells) cell.share = 0.4F / static_cast<float>(cells.size());
    bar.cells.insert(bar.cells.begin(), cells.begin(), cells.end());
  }

  Bar BarOf(int probe, const Measurement& measurement, CellErrors errors, double lag) const {
    const double look_back = tuning::kLookBack * std::min(lag, measurement.time);
    const double change =
        Change(measurement, runs_.fine, runs_.coarse, model_.kinked ? look_back : 0);
    const double smooth = errors.sum - errors.gaps;
    const double remainder = errors.tops > 0 ? smooth / errors.tops : 1;
    Bar bar = {.cells = std::move(errors.cells)};
    if (errors.sum < tuning::kUnexplainedChange * change)
      MarkHeldCells(measurement.observable.form, bar);
    bar.space = errors.gaps + std::max({remainder * change, tuning::kUnsignedShare * smooth,
                                        tuning::kScatterShare * errors.root_sum_square});
    // If the tops are much of the whole, the solution itself may be far too small.
    const double coarseness =
        errors.whole > 0 ? errors.weighted_tops / errors.whole / tuning::kResolvedTops : 0;
    bar.space *= std::min(1 + std::pow(coarseness, 4), tuning::kMostDistrust);

    const double magnitude = Magnitude(measurement, runs_.fine);
    const double range = runs_.fine.range.width();
    if (runs_.hasty) {
      bar.time = (model_.sharp || runs_.fine.self_heating ? tuning::kRoughTimeRemainder
                                                          : tuning::kTimeRemainder) *
                 Change(measurement, runs_.coarse, *runs_.hasty, look_back);
    }
    if (range > 0) bar.time += runs_.fine.field_error / range * magnitude;
    if (!runs_.fine.probe_errors.empty()) {
      bar.time +=
          runs_.fine.probe_errors[probe] * (measurement.is_instant() ? 1 : measurement.weight);
    }
    bar.data = discretisation_.roughness.doubt * magnitude;
    const double level = std::max(std::abs(runs_.fine.range.low), std::abs(runs_.fine.range.high));
    bar.rounding = tuning::kRounding * (measurement.observable.channel < 0 ? level : magnitude);
    return bar;
  }

  // Another place than the one that was found may hold the true extreme.
  void AddRivals(const Gauge& gauge, const Reading& reading, Bar& bar) const {
    const DenseVector u = runs_.fine.trajectory.Field(reading.measurement.time);
    const DenseVector lower = runs_.coarse.trajectory.Field(reading.measurement.time);
    DenseVector change = u;
    change.head(lower.size()) -= lower;
    const double value = gauge.sign() * reading.value;
    const double bound = gauge.sign() > 0 ? model_.bounds.high : -model_.bounds.low;
    std::vector<Indicator> rivals;
    double largest = 0;
    double sum = 0;
    for (const Peak& peak : gauge.region()->ByCell(u, tuning::kRivalMargin * change)) {
      const double excess = std::min(peak.value, bound) - value;
      if (excess <= bar.space / 2) continue;
      rivals.push_back({peak.place.cell, static_cast<float>(excess), -1});
      largest = std::max(largest, excess);
      sum += excess;
    }
    if (largest <= bar.space) return;
    bar.space = largest;
    for (Indicator& own : bar.cells) own.share /= 2;
    for (Indicator& rival : rivals) rival.share /= static_cast<float>(2 * sum);
    bar.cells.insert(bar.cells.end(), rivals.begin(), rivals.end());
    std::ranges::stable_sort(bar.cells, std::greater(), &Indicator::share);
  }

  // If u falls back from the level soon after, what reached it may be a wiggle ahead of the heat.
  void AddWiggles(const Gauge& gauge, const Reading& reading, Bar& bar) const {
    const double level = gauge.probe().level;
    const double direction = level - gauge.Trace(runs_.fine.trajectory, std::array{0.0})[0];
    bool falls_back = false;
    double wiggle = 0;
    Measurement later = reading.measurement;
    for (int k = 0; k < 24 && reading.detail.reached && (later.time *= 1.3) < gauge.probe().time;
         ++k) {
      const double value = later.Of(runs_.fine.trajectory);
      falls_back |= direction * (value - level) < 0;
      wiggle = std::max({wiggle, std::abs(value - later.Of(runs_.coarse.trajectory)),
                         std::abs(value - model_.bounds.Clamp(value))});
    }
    if (falls_back) bar.space = std::max(bar.space, tuning::kWiggleMargin * wiggle);
  }

  // Turns the bar of the measurement into the probe's, and the probe's tolerance into the bar's.
  void Finish(const Gauge& gauge, const StepGoal& goal, ProbeEstimate& estimate) const {
    auto& [reading, bar, error] = estimate;
    bar.allowed = ProbeTolerance(gauge.probe(), goal);
    if (reading.exact || reading.exact_measurement) return;
    if (gauge.region()) AddRivals(gauge, reading, bar);
    if (gauge.probe().reduction == Probe::Reduction::kReaches) AddWiggles(gauge, reading, bar);
    error = bar.total();
    const double measured = reading.measurement.Of(runs_.fine.trajectory);
    if (gauge.probe().reduction == Probe::Reduction::kReaches) {
      error = gauge.TimeError(runs_.fine.trajectory, reading, bar.total());
      if (!bar.allowed) return;
      const double share = error > 0 ? std::max(*bar.allowed / error, 0.03) : kInfinity;
      bar.allowed =
          reading.detail.reached || error == 0
              ? share * bar.total()
              : std::max(std::abs(measured - gauge.probe().level), 0.03 * bar.total()) / 2;
    } else if (reading.detail.time == 0.0 && reading.measurement.time > 0) {
      // The extreme is at the start, unless a later one is higher than it looks.
      const double lead = std::max(0.0, gauge.sign() * (reading.value - measured));
      error = std::max(bar.rounding, error - lead);
      if (bar.allowed) *bar.allowed += lead;
    }
  }

 private:
  const Discretisation& discretisation_;
  const Model& model_;
  const Timetable& timetable_;
  const Runs& runs_;
};

}  // namespace

std::vector<ProbeEstimate> EstimateProbes(const Discretisation& discretisation, const Runs& runs,
                                          std::span<const Gauge> gauges, DualSolver& dual,
                                          const Timetable& timetable,
                                          absl::FunctionRef<double(double)> lag,
                                          std::span<const double> earlier, const StepGoal& goal) {
  constexpr int64_t kMostEntries = 20'000'000;
  const Equation& equation = discretisation.fine;
  const Estimator estimator(discretisation, timetable, runs);
  std::vector<ProbeEstimate> estimates;
  std::map<std::tuple<double, double, double>, std::vector<int>> by_time;
  for (const Gauge& gauge : gauges) {
    equation.workspace().Poll();
    const Reading& reading =
        estimates
            .emplace_back(ProbeEstimate{gauge.Read(equation.workspace(), runs.fine.trajectory)})
            .reading;
    if (reading.exact || reading.exact_measurement) continue;
    const Measurement& at = reading.measurement;
    by_time[{at.time, at.is_instant() ? 0 : at.start, at.weight}].push_back(
        static_cast<int>(estimates.size()) - 1);
  }
  for (const auto& [key, probes] : by_time) {
    const Measurement& first = estimates[probes[0]].reading.measurement;
    const double shortest = lag(first.time);
    const std::vector<Window> windows =
        WindowsOf(equation.model(), first, shortest, dual.shortest_window());
    const size_t each =
        std::clamp<int64_t>(kMostEntries / equation.size() / std::ssize(windows), 1, 32);
    for (size_t begin = 0; begin < probes.size(); begin += each) {
      const auto some = std::span(probes).subspan(begin, std::min(each, probes.size() - begin));
      std::vector<const Observable*> observables;
      for (const int probe : some)
        observables.push_back(&estimates[probe].reading.measurement.observable);
      DenseVector load_errors;
      std::vector<CellErrors> errors =
          estimator.Indicators(dual, observables, windows, load_errors);
      for (size_t k = 0; k < some.size(); ++k) {
        ProbeEstimate& estimate = estimates[some[k]];
        estimate.bar =
            estimator.BarOf(some[k], estimate.reading.measurement, std::move(errors[k]), shortest);
        estimate.bar.data += load_errors[static_cast<int>(k)];
      }
    }
  }
  for (size_t k = 0; k < gauges.size(); ++k) {
    auto& [reading, bar, error] = estimates[k];
    // In more than one dimension, a step that seems to gain very much has probably been lucky.
    if (!earlier.empty() && equation.space().mesh().dimension > 1 && !bar.cells.empty() &&
        gauges[k].probe().reduction != Probe::Reduction::kReaches) {
      bar.space =
          std::max(bar.space, tuning::kLeastShareOfLastStep * std::abs(reading.value - earlier[k]));
    }
    estimator.Finish(gauges[k], goal, estimates[k]);
  }
  return estimates;
}

}  // namespace stave::marching
