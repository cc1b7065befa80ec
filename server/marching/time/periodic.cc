#include "server/marching/time/periodic.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"

namespace stave::marching {
namespace {

// The integral of the residual's derivative over the period, and the energy's at its end.
Linearisation OverPeriod(Equation& equation, const Trajectory& trajectory,
                         const std::vector<TimeStep>& steps) {
  constexpr size_t kMostSamples = 100;
  const size_t stride = 1 + steps.size() / kMostSamples;
  Linearisation sum;
  Linearisation at;
  double start = 0;
  for (size_t first = 0; first < steps.size(); first += stride) {
    const double stop = steps[std::min(first + stride, steps.size()) - 1].stop;
    equation.Linearise((start + stop) / 2, trajectory.Field((start + stop) / 2), at);
    sum.residual.resize(at.residual.size());
    for (size_t k = 0; k < at.residual.size(); ++k)
      sum.residual[k] += (stop - start) * at.residual[k];
    sum.self_heating |= at.self_heating;
    start = stop;
  }
  sum.energy = std::move(at.energy);
  return sum;
}

}  // namespace

Run SolvePeriodic(Stepper& stepper, DenseVector& u, std::vector<TimeStep>& steps) {
  constexpr int kMostPeriods = 80;
  Equation& equation = stepper.equation();
  const Model& model = equation.model();
  bool chooses = steps.empty();
  // The correction looks so many periods ahead. A nonlinear problem is approached by degrees.
  double horizon = chooses && !model.linear ? 10 : 1e12;
  LazySolver solver(equation);
  Balance balance;
  int64_t solves = 0;
  double last_size = kInfinity;
  for (int period = 1;; ++period) {
    equation.Evaluate(model.end * (1 - 10 * kTimeRounding), u, balance);
    if (chooses) steps.clear();
    Run run = stepper.March({balance.energy, u}, steps);
    solves += run.solves;
    const Linearisation mean = OverPeriod(equation, run.trajectory, steps);
    bool stable = true;
    for (int tries = 0; tries < 40; ++tries, horizon /= 5, stable = false) {
      solver.Set(mean, horizon);
      if (!mean.self_heating || solver.Refresh() == SparseSolver::Outcome::kPositive) break;
    }
    DenseVector correction = horizon * (stepper.last().energy - balance.energy);
    if (!solver.Solve(correction, 1e-3)) correction.setZero();
    correction += stepper.last().u - u;
    const double size = correction.cwiseAbs().maxCoeff();
    const bool settled = stable && horizon >= 1e12;
    const bool stalls =
        period == kMostPeriods || (!chooses && period > 8 && size > 0.9 * last_size);
    if (settled && (size <= tuning::kPeriodicShare * stepper.Tolerance() || stalls)) {
      if (size > run.range.width()) break;
      run.field_error += (stalls ? 10 : 2) * size;
      run.solves = solves;
      run.trajectory.data().periodic = true;
      return run;
    }
    if (period == kMostPeriods || !std::isfinite(size)) break;
    // Steps that change from period to period would keep the iteration from settling.
    chooses &= !settled || size > 10 * stepper.Tolerance();
    horizon = std::min(1e12, horizon * (size < last_size / 2 && period > 1 ? 1e4 : 5));
    last_size = size;
    u += correction;
  }
  throw Breakdown(absl::StrFormat(
      "there is no stable periodic state: u keeps changing from each period to the next, and has "
      "reached %.4g",
      u.head(equation.space().vertex_count()).maxCoeff()));
}

}  // namespace stave::marching
