#include "server/marching/stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/marching/estimate/fronts.h"
#include "server/marching/estimate/narrow_peaks.h"
#include "server/marching/time/periodic.h"
#include "server/marching/time/steady.h"
#include "server/marching/time/stepped_dual.h"
#include "server/method/tolerance.h"

namespace stave::marching {
namespace {

// The mesh, the two spaces, and what numbering them takes.
size_t MeshBytes(const MeshTree& tree) {
  const Hierarchy& hierarchy = tree.hierarchy();
  return size_t{300} * hierarchy.dimension() * (hierarchy.cell_count() - hierarchy.split_count());
}

}  // namespace

Analysis::Analysis(const Problem& problem) : model(Model::Of(problem)), timetable(model) {
  if (problem.steady_initial && !problem.steady) before_start.emplace(Model::BeforeStart(problem));
  if (HasModes(model)) signals = FitSchedules(model);
}

Stage::Stage(Workspace& workspace, const Analysis& analysis, const MeshTree& tree,
             const Accuracy& accuracy, const StepGoal& goal, std::vector<double> focus, int step)
    : workspace_(workspace),
      analysis_(analysis),
      model_(analysis.model),
      accuracy_(accuracy),
      goal_(goal),
      focus_(std::move(focus)),
      wants_field_(goal.tolerance || !HasProbeTolerance(model_.problem, goal)),
      samples_(FieldSamples(model_, wants_field_, step)),
      reservation_(workspace, MeshBytes(tree)),
      mesh_(tree.Leaves(workspace)),
      space_(workspace, mesh_),
      lower_(space_.Lower()),
      parts_(model_.problem, mesh_),
      discretisation_(workspace, model_, space_, lower_, parts_, accuracy) {
  for (int probe = 0; probe < std::ssize(model_.problem.probes); ++probe) {
    workspace.Poll();
    gauges_.emplace_back(model_.problem, probe, space_, model_.bounds);
  }
  runs_.ramp = model_.sharp ? accuracy.smoothing * accuracy.range : 0;
}

double Stage::Lag(double time) const {
  double lag = std::min(analysis_.timetable.Lag(time), moving_.PanelLength(time));
  // Steps show how quickly a nonlinear or a moving solution changes.
  if (runs_.hasty && !model_.steady && time > 0) {
    const Piecewise& steps = runs_.hasty->trajectory.data().drives[0].signal;
    const int last = steps.Find(time);
    lag = std::min(lag, tuning::kLagOverStep *
                            std::max(steps.length(last), steps.length(std::max(last - 1, 0))));
  }
  return lag;
}

std::vector<Watch> Stage::Watches() const {
  constexpr int kTimes = 12;
  const std::vector<Break>& stops = analysis_.timetable.stops();
  std::vector<Watch> watches;
  for (size_t k = 0; k < gauges_.size(); ++k) {
    const Probe& probe = gauges_[k].probe();
    Watch& watch = watches.emplace_back(Watch{gauges_[k].observable()});
    watch.tolerance = ProbeTolerance(probe, goal_).value_or(kInfinity);
    if (probe.reduction == Probe::Reduction::kMean ||
        probe.reduction == Probe::Reduction::kIntegral) {
      watch.integrated = probe.time > probe.start;
      if (probe.start > 0) watch.times.push_back(probe.start);
      if (probe.reduction == Probe::Reduction::kMean && watch.integrated)
        watch.tolerance *= probe.time - probe.start;
    } else if (probe.reduction != Probe::Reduction::kAtTime) {
      if (probe.reduction == Probe::Reduction::kReaches) watch.tolerance = kInfinity;
      for (int j = 1; j < kTimes; ++j) {
        watch.times.push_back(std::lerp(probe.start, probe.time, std::pow(1.0 * j / kTimes, 2)));
        const double stop = stops[(stops.size() - 1) * j / kTimes].at;
        if (stop > probe.start && stop < probe.time) watch.times.push_back(stop);
      }
      if (!focus_.empty() && focus_[k] > 0) watch.times.push_back(focus_[k]);
    }
    // A value at the start is not taken from the modes.
    watch.times.push_back(probe.time > 0 ? probe.time : model_.end);
  }
  if (wants_field_) {
    Watch& field = watches.emplace_back();
    for (const TimeSample& sample : samples_) field.times.push_back(sample.time);
  }
  return watches;
}

void Stage::FindSteady(Discretisation& discretisation, Runs& runs) const {
  DenseVector guess;
  if (discretisation.fine.model().sharp) {
    discretisation.coarse.general().set_ramp(2 * runs_.ramp);
    runs.hasty = SolveSteady(discretisation.coarse, guess);
    guess = runs.hasty->trajectory.Field(0);
  }
  discretisation.coarse.general().set_ramp(runs_.ramp);
  discretisation.fine.general().set_ramp(runs_.ramp);
  runs.coarse = SolveSteady(discretisation.coarse, guess);
  runs.fine = SolveSteady(discretisation.fine, runs.coarse.trajectory.Field(0));
}

void Stage::SolveModes(const Runs& start) {
  moving_ = MovingSamples::Of(model_, analysis_.timetable, discretisation_.loads, space_.size(),
                              accuracy_.time);
  watches_ = Watches();
  runs_.coarse_has_field = moving_.panels() == 0;
  double lag = wants_field_ ? samples_[0].time : model_.end;
  for (size_t k = 0; k < gauges_.size(); ++k) {
    const Probe& probe = gauges_[k].probe();
    lag = std::min({lag, analysis_.timetable.Lag(probe), Lag(probe.time),
                    focus_.empty() ? kInfinity : Lag(focus_[k])});
  }
  for (const bool fine : {false, true}) {
    Equation& equation = fine ? discretisation_.fine : discretisation_.coarse;
    ModalTask task = {*analysis_.signals,  moving_, watches_, lag, accuracy_.time,
                      fine || wants_field_};
    if (analysis_.before_start) {
      task.initial = (fine ? start.fine : start.coarse).trajectory.Field(0);
      task.initial_energy = equation.Times(equation.matrices().mass, task.initial);
    } else if (!model_.problem.periodic) {
      task.initial_energy = discretisation_.initial_energy.vector.Dense(equation.size());
    }
    auto solver = std::make_unique<ModalSolver>(equation, std::move(task));
    solver->Solve(fine ? runs_.fine : runs_.coarse);
    if (fine) dual_ = std::move(solver);
  }
}

// The initial value at the vertices, from just inside the cells.
DenseVector Stage::FirstGuess() const {
  DenseVector u = model_.typical * space_.Ones();
  if (!StartsFromFormula(model_.problem)) return u;
  for (int cell = 0; cell < mesh_.cell_count; ++cell) {
    for (int corner = 0; corner <= mesh_.dimension; ++corner) {
      Place place = {cell, Centroid(mesh_.dimension)};
      for (double& weight : place.weights) weight *= 1e-3;
      place.weights[corner] += 1 - 1e-3;
      const double value = InitialValue(model_.problem, mesh_, place);
      if (std::isfinite(value)) u[space_.dofs(cell)[corner]] = value;
    }
  }
  return u;
}

void Stage::SolveSteps(const Runs& start) {
  std::vector<TimeStep> steps;
  DenseVector guess = FirstGuess();
  const auto march = [&](Equation& equation, double ramp, const Run& steady) {
    equation.general().set_ramp(ramp);
    Stepper stepper(equation, analysis_.timetable, accuracy_);
    guess.conservativeResizeLike(DenseVector::Zero(equation.size()));
    if (model_.problem.periodic) return SolvePeriodic(stepper, guess, steps);
    if (!analysis_.before_start) {
      return stepper.March({discretisation_.initial_energy.vector.Dense(equation.size()), guess},
                           steps);
    }
    Balance balance;
    equation.Evaluate(0, guess = steady.trajectory.Field(0), balance);
    return stepper.March({balance.energy, guess}, steps);
  };
  runs_.hasty =
      march(discretisation_.coarse, 2 * runs_.ramp, start.hasty ? *start.hasty : start.coarse);
  steps = Halved(steps);
  runs_.coarse = march(discretisation_.coarse, runs_.ramp, start.coarse);
  runs_.fine = march(discretisation_.fine, runs_.ramp, start.fine);
}

// What the solution tells about the problem.
void Stage::Review() {
  const Range& range = runs_.fine.range;
  const std::optional<double> zero = model_.problem.absolute_zero;
  if (zero && model_.bounds.Clamp(range.low) <
                  *zero - tuning::kBelowZeroShare * range.width() - 1e-9 * std::abs(range.low)) {
    throw Breakdown(absl::StrFormat(
        "u falls below absolute zero, to %.6g: more heat is drawn than can reach the body",
        range.low));
  }
  // Energy that is left over bears witness to rounding that nothing else shows.
  energy_ = BalanceOf(model_, parts_, runs_.fine);
  const double largest = std::max({energy_.in, energy_.out, std::abs(energy_.generated)});
  if (std::abs(energy_.left) < 0.1 * largest) {
    runs_.fine.field_error += 3 * std::abs(energy_.left) / largest * range.width();
  }
  runs_.fronts = FindFronts(discretisation_.fine, runs_.fine.trajectory);
  const MissedPeaks missed =
      FindMissedPeaks(discretisation_.fine, runs_.fine, accuracy_.largest_change);
  Roughness& roughness = discretisation_.roughness;
  roughness.doubt = std::max(roughness.doubt, 2 * missed.doubt);
  roughness.unresolved.insert(roughness.unresolved.end(), missed.cells.begin(), missed.cells.end());
  largest_change_ = missed.largest_change;
}

void Stage::Solve() {
  Runs start;
  if (analysis_.before_start) {
    Discretisation before(workspace_, *analysis_.before_start, space_, lower_, parts_, accuracy_);
    FindSteady(before, start);
  }
  // The field of a moving load has too many shapes for a few modes.
  const bool needs_field = wants_field_ || std::ranges::any_of(gauges_, [](const Gauge& gauge) {
                             return gauge.region().has_value();
                           });
  if (model_.steady) {
    FindSteady(discretisation_, runs_);
  } else if (analysis_.signals && (model_.moving_loads.empty() || !needs_field)) {
    SolveModes(start);
  } else {
    SolveSteps(start);
  }
  Review();
  if (!dual_) dual_ = std::make_unique<SteppedDual>(discretisation_.fine, runs_.fine.trajectory);
  if (!analysis_.before_start) return;
  const auto begin = [](const Run& steady, Run& run) {
    TrajectoryData& data = run.trajectory.data();
    data.initial = steady.trajectory.Field(0);
    data.initial_flows = steady.trajectory.data().flows * steady.trajectory.State(0);
  };
  begin(start.fine, runs_.fine);
  begin(start.coarse, runs_.coarse);
  if (runs_.hasty) begin(start.hasty ? *start.hasty : start.coarse, *runs_.hasty);
}

std::vector<ProbeEstimate> Stage::EstimateProbes(std::span<const double> earlier) {
  std::vector<ProbeEstimate> estimates = marching::EstimateProbes(
      discretisation_, runs_, gauges_, *dual_, analysis_.timetable,
      [&](double time) { return Lag(time); }, earlier, goal_);
  dual_.reset();
  return estimates;
}

FieldEstimate Stage::EstimateField() const {
  return marching::EstimateField(discretisation_, runs_, samples_);
}

}  // namespace stave::marching
