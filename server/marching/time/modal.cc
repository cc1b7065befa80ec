#include "server/marching/time/modal.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"

namespace stave::marching {
namespace {

DenseMatrix Joined(const std::vector<DenseVector>& columns, int size) {
  DenseMatrix matrix(size, columns.size());
  for (int j = 0; j < matrix.cols(); ++j) matrix.col(j) = columns[j];
  return matrix;
}

double Spread(const DenseMatrix& values) {
  return values.size() == 0 ? 0 : values.maxCoeff() - values.minCoeff();
}

double LargestChange(const DenseView& before, const DenseView& after) {
  return after.size() == 0 ? 0 : (after - before).cwiseAbs().maxCoeff();
}

}  // namespace

bool HasModes(const Model& model) {
  return !model.steady && model.general.empty() && model.moving_values.empty() &&
         std::ssize(model.schedules) <= tuning::kMostSeeds;
}

ModalSolver::ModalSolver(Equation& equation, ModalTask task)
    : equation_(equation), task_(std::move(task)), order_(equation.model().schedules.size()) {
  const Model& model = equation.model();
  const Matrices& matrices = equation.matrices();
  const int size = equation.size();
  std::iota(order_.begin(), order_.end(), 0);
  const auto others = std::ranges::stable_partition(
      order_, [&](int k) { return !model.schedules[k].values.empty(); });
  lifts_.resize(size, others.begin() - order_.begin());
  for (int j = 0; j < lifts_.cols(); ++j) {
    lifts_.col(j) = equation.values().scheduled()[order_[j]].Dense(size);
  }
  mass_lifts_ = equation.Times(matrices.mass, lifts_);
  stiff_lifts_ = equation.Times(matrices.stiffness, lifts_);
  for (int channel = 0; channel < equation.parts().channel_count(); ++channel) {
    const SparseVector& weights = equation.values().channel_weights()[channel];
    DenseVector flow = -equation.drains()[channel].Dense(size);
    SparseVector& rate = rate_forms_.emplace_back();
    if (!weights.indices.empty()) {
      flow += equation.Times(matrices.stiffness, weights.Dense(size));
      rate = SparseVector::Of(equation.Times(matrices.mass, weights.Dense(size)));
    }
    flow_forms_.push_back(SparseVector::Of(flow));
  }
  for (const double share : tuning::kFrameTimes) frames_.push_back(share * model.end);
}

DenseMatrix ModalSolver::Seeds() const {
  const int size = equation_.size();
  std::vector<DenseVector> seeds;
  const auto add = [&](DenseVector seed) {
    equation_.ClearFixed(seed);
    if (!seed.isZero(0)) seed.stableNormalize();
    const auto parallel = [&](const DenseVector& other) {
      return (seed - seed.dot(other) * other).norm() < 1e-12;
    };
    if (!seed.isZero(0) && std::ranges::none_of(seeds, parallel)) seeds.push_back(std::move(seed));
  };
  const Matrices& matrices = equation_.matrices();
  // With the constant in the space, this is what following it would add.
  const bool has_constant = equation_.values().fixed_dofs().empty();
  if (has_constant) add(matrices.leak);
  for (const LoadVector& load : equation_.loads().scheduled()) add(load.vector.Dense(size));
  for (int j = 0; j < lifts_.cols(); ++j) {
    add(mass_lifts_.col(j));
    add(stiff_lifts_.col(j));
  }
  if (task_.initial_energy.size() > 0) {
    const DenseVector uniform =
        equation_.model().typical * equation_.Times(matrices.mass, equation_.space().Ones());
    if (!has_constant || !task_.initial_energy.isApprox(uniform, 1e-14)) add(task_.initial_energy);
  }
  for (const Watch& watch : task_.watches) {
    if (!watch.observable || std::ssize(seeds) >= 2 * tuning::kMostSeeds) continue;
    const auto& [form, channel] = *watch.observable;
    add((channel < 0 ? form : flow_forms_[channel]).Dense(size));
    if (channel >= 0) add(rate_forms_[channel].Dense(size));
  }
  return Joined(seeds, size);
}

// The probes' seeds alone give the probes, but not the field of a moving load. For that, these are
// the changes of u in steps of the second-order backward difference formula, and the responses to
// the load's last moments before each probe's time and the end.
DenseMatrix ModalSolver::MovingShapes(int steps) {
  const MovingSamples& moving = task_.moving;
  const int size = equation_.size();
  const double end = moving.times.back();
  const double step = end / steps;
  const auto respond = [&](const DenseVector& load) {
    return space_->SolveFastest(load, {}, tuning::kMovingResolution);
  };
  std::vector<DenseVector> shapes;
  DenseVector u = DenseVector::Zero(size);
  DenseVector change = u;
  for (int k = 1; k <= steps; ++k) {
    equation_.workspace().Poll();
    const DenseVector past = equation_.Times(equation_.matrices().mass, 1.5 * u + 0.5 * change);
    change = respond((past + moving.Integral((k - 0.5) * step, (k + 0.5) * step, size)) / step) - u;
    u += change;
    shapes.push_back(change);
  }
  std::vector<double> ends = {end};
  for (const Watch& watch : task_.watches) {
    if (std::ranges::count(ends, watch.times.back()) == 0) ends.push_back(watch.times.back());
  }
  for (const double last : std::span(ends).first(std::min<size_t>(ends.size(), 6))) {
    double lag = moving.PanelLength(last) / 12;
    for (double past = 0; past < 2 * step && past < last; past = lag, lag *= 2.5) {
      shapes.push_back(respond(moving.Integral(last - lag, last - past, size)));
    }
  }
  return Joined(shapes, size);
}

ModalSolver::Readings ModalSolver::Read(const Trajectory& trajectory) const {
  const int vertices = equation_.space().vertex_count();
  const auto fields = [&](const std::vector<double>& times) {
    DenseMatrix coordinates(space_->size() + lifts_.cols(), times.size());
    for (int j = 0; j < coordinates.cols(); ++j) coordinates.col(j) = trajectory.Field(times[j]);
    DenseMatrix values = DenseMatrix::Zero(vertices, coordinates.cols());
    MultiplyDense(lifts_.topRows(vertices), coordinates.bottomRows(lifts_.cols()), values);
    MultiplyDense(equation_.workspace(), space_->vectors().topRows(vertices),
                  coordinates.topRows(space_->size()), values, Transposed::kNeither, 1, 1);
    return values;
  };
  Readings readings;
  for (const Watch& watch : task_.watches) {
    if (!watch.observable) {
      readings.push_back(fields(watch.times));
      continue;
    }
    const History history(trajectory, {SparseVector::Of(Coordinates(watch.observable->form)),
                                       watch.observable->channel});
    DenseMatrix& values = readings.emplace_back(1, watch.times.size() + frames_.size());
    int next = 0;
    for (const std::vector<double>* times : {&watch.times, &frames_}) {
      for (const double time : *times) {
        values(next++) = watch.integrated ? history.Integral(0, time) : history.At(time);
      }
    }
  }
  readings.push_back(fields(frames_));
  return readings;
}

// A history must also be good at other times than its probe's own, if less so.
std::vector<double> ModalSolver::Changes(const Readings& before, const Readings& after,
                                         bool* settled) const {
  const double tightness =
      task_.accuracy / tuning::kFirstTimeAccuracy *
      (equation_.size() < tuning::kSmallSystem ? tuning::kSmallSystemTightness : 1);
  const double variation = Spread(after.back());
  const double rounding = 1e-11 * after.back().cwiseAbs().maxCoeff();
  std::vector<double> changes;
  *settled = true;
  for (size_t k = 0; k < task_.watches.size(); ++k) {
    const Watch& watch = task_.watches[k];
    const auto own = std::ssize(watch.times);
    const double change = LargestChange(before[k].leftCols(own), after[k].leftCols(own));
    const bool of_u = !watch.observable || (watch.observable->channel < 0 && !watch.integrated);
    const double size = of_u ? variation : after[k].cwiseAbs().maxCoeff();
    const double allowed = tightness * std::min(tuning::kProjectionShare * watch.tolerance,
                                                (std::isfinite(watch.tolerance) ? 1 : 0.1) *
                                                    tuning::kProjectionOfRange * size) +
                           (of_u ? rounding : 0);
    *settled &= change <= allowed && (!task_.whole || LargestChange(before[k], after[k]) <=
                                                          tuning::kHistoryLooseness * allowed);
    changes.push_back(change);
  }
  return changes;
}

void ModalSolver::Solve(Run& run) {
  const Model& model = equation_.model();
  const DenseMatrix seeds = Seeds();
  const bool follows_load = task_.moving.panels() > 0 && task_.whole;
  const int steps =
      std::min(tuning::kMovingStepsOfAPanel * task_.moving.panels(), tuning::kMostMovingSteps);
  const double of_steps = 1.5 * steps / model.end;
  double fastest = tuning::kShiftTimesLag / std::min(task_.lag, frames_.front());
  if (follows_load) fastest = std::min(fastest, of_steps / 3);
  double slowest = tuning::kShiftTimesLag / model.end;
  if (const double crossing = model.problem.summary.diffusion_time; crossing > 0) {
    slowest = std::max(slowest, std::min(1 / crossing, fastest));
  }
  space_.emplace(equation_, slowest, fastest, static_cast<int>(seeds.cols()),
                 std::max(1e-11, tuning::kSolveOverAccuracy * task_.accuracy));
  if (follows_load && of_steps > space_->highest_shift()) space_->AddShift(of_steps);
  space_->Seed(seeds);

  Readings readings;
  Trajectory reduced;
  for (bool settled = false; !settled;) {
    // Each look costs an eigenproblem, so a large space grows by several rounds between two.
    const int before = space_->size();
    bool grown = space_->Grow();
    while (!readings.empty() && space_->size() < before + before / 6 && space_->Grow())
      grown = true;
    run.probe_errors.assign(task_.watches.size(), 0);
    if (!grown && !readings.empty()) break;
    // Nothing may drive the problem at all.
    if (space_->size() == 0) space_->Include(equation_.space().Ones());
    Diagonalise();
    reduced = Integrate(MovingSamples::kPoints);
    const Readings earlier = std::exchange(readings, Read(reduced));
    if (!readings.back().allFinite()) {
      throw Breakdown(absl::StrFormat("the solution runs away: it overflows by t = %.4g",
                                      std::min(model.end, 700 / std::abs(rates_.minCoeff()))));
    }
    if (earlier.empty()) continue;
    run.probe_errors = Changes(earlier, readings, &settled);
    settled |= space_->size() >= tuning::kMostModes;
  }
  if (task_.whole) {
    const int before = space_->size();
    // With the first of these, the projected system conserves energy.
    space_->Include(equation_.space().Ones());
    if (task_.initial.size() > 0) space_->Include(task_.initial);
    if (follows_load) space_->Include(MovingShapes(steps), tuning::kMovingResolution);
    if (space_->size() > before) {
      Diagonalise();
      readings = Read(reduced = Integrate(MovingSamples::kPoints));
    }
  }
  if (follows_load) {
    bool unused = false;
    const std::vector<double> misfits =
        Changes(Read(Integrate(MovingSamples::kPoints - 1)), readings, &unused);
    for (size_t k = 0; k < misfits.size(); ++k) run.probe_errors[k] += misfits[k];
  }
  run.range = {readings.back().minCoeff(), readings.back().maxCoeff()};
  run.solves = space_->solves();

  DenseMatrix& shapes = reduced.data().shapes;
  DenseMatrix full(equation_.size(), shapes.cols());
  MultiplyDense(equation_.workspace(), space_->vectors(), shapes.topRows(space_->size()), full);
  full.rightCols(lifts_.cols()) += lifts_;
  shapes = std::move(full);
  run.trajectory = std::move(reduced);
  result_ = &run.trajectory;
  if (task_.initial_energy.size() == 0) return;
  const DenseVector gain =
      equation_.Times(equation_.matrices().mass, result_->Field(model.end)) - task_.initial_energy;
  run.stored = gain.head(equation_.space().vertex_count()).sum();
}

// What the modes lack of an observable's own response follows it without delay.
DenseMatrix ModalSolver::Solve(std::span<const Observable* const> observables,
                               std::span<const Window> windows) {
  const int size = equation_.size();
  const int count = static_cast<int>(observables.size());
  const DenseView modes = result_->data().shapes.leftCols(rates_.size());
  DenseMatrix rests(size, count);
  DenseMatrix loads(size, count);
  for (int k = 0; k < count; ++k) {
    const auto& [form, channel] = *observables[k];
    loads.col(k) = (channel < 0 ? form : equation_.drains()[channel]).Dense(size);
    const SparseVector held =
        channel < 0 ? SparseVector() : equation_.values().channel_weights()[channel];
    rests.col(k) = space_->SolveFastest(loads.col(k), held.Dense(size), tuning::kDualAccuracy);
  }
  DenseMatrix parts(space_->size(), count);
  MultiplyDense(space_->weighted(), rests, parts, Transposed::kFirst);
  MultiplyDense(space_->vectors(), parts, rests, Transposed::kNeither, -1, 1);
  loads -= equation_.Times(equation_.matrices().stiffness, rests);
  MultiplyDense(modes, loads, parts, Transposed::kFirst);

  DenseMatrix y = DenseMatrix::Zero(rates_.size(), count);
  DenseMatrix integrals(rates_.size(), count * windows.size());
  DenseMatrix duals(size, integrals.cols());
  for (int w = 0; w < std::ssize(windows); ++w) {
    const auto& [from, to, length, share] = windows[w];
    duals.middleCols(w * count, count) = share * rests;
    for (int mode = 0; mode < rates_.size(); ++mode) {
      auto integral = integrals.row(mode).segment(w * count, count);
      // The first window is a step of Euler's method, which the space holds exactly.
      if ((w == 0 && rates_[mode] > 0) || !std::isfinite(length)) {
        integral = (y.row(mode) + share * parts.row(mode)) / (std::abs(rates_[mode]) + 1 / length);
        y.row(mode) = integral / length;
        continue;
      }
      const Phis phis = PhiFunctions(-rates_[mode] * length, 2);
      integral = length * (phis[1] * y.row(mode) + share * phis[2] * parts.row(mode));
      y.row(mode) = phis[0] * y.row(mode) + share * phis[1] * parts.row(mode);
    }
  }
  MultiplyDense(equation_.workspace(), modes, integrals, duals, Transposed::kNeither, 1, 1);
  return duals;
}

}  // namespace stave::marching
