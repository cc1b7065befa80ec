#include "server/marching/time/stepped_dual.h"

#include <algorithm>
#include <vector>

#include "server/marching/terms/timetable.h"
#include "server/marching/time/newton.h"

namespace stave::marching {

DenseMatrix SteppedDual::Solve(std::span<const Observable* const> observables,
                               std::span<const Window> windows) {
  const Model& model = equation_.model();
  const int size = equation_.size();
  const int count = static_cast<int>(observables.size());
  DenseMatrix loads(size, count);
  DenseMatrix held = DenseMatrix::Zero(size, count);
  SparseSolver solver(equation_.Structure(count));
  Linearisation at;
  std::vector<double> values;
  DenseMatrix duals(size, count * windows.size());
  DenseMatrix last = held;
  for (int w = 0; w < std::ssize(windows); ++w) {
    equation_.workspace().Poll();
    const auto& [from, to, length, share] = windows[w];
    const double middle = (from + to) / 2 * (1 - 10 * kTimeRounding);
    const DenseVector u = trajectory_.MeanField(from, to);
    equation_.Linearise(middle < 0 ? middle + model.end : middle, u, at);
    // A window may be longer than a growing mode allows; it then counts as shorter.
    double shift = 1 / length;
    for (int tries = 0;; ++tries, shift = std::max(3 * shift, 1e-9 / CellTime(equation_, at))) {
      values = at.residual;
      for (size_t k = 0; k < values.size(); ++k) values[k] += shift * at.energy[k];
      const SparseSolver::Outcome outcome = solver.Factor(values, model.symmetric);
      if (outcome == SparseSolver::Outcome::kPositive) break;
      if (outcome == SparseSolver::Outcome::kIndefinite && !at.self_heating) break;
      if (tries == 60) throw Breakdown("the linearised problem is singular");
    }
    for (int k = 0; k < count && share > 0; ++k) {
      const auto& [form, channel] = *observables[k];
      loads.col(k) =
          channel < 0 ? form.Dense(size) : equation_.FlowSlopes(channel, std::max(middle, 0.0), u);
      if (channel >= 0) held.col(k) = equation_.values().channel_weights()[channel].Dense(size);
    }
    auto dual = duals.middleCols(w * count, count);
    dual = equation_.Times(at.energy, last);
    if (share > 0) dual += share * loads;
    if (share > 0 && !held.isZero(0)) {
      if (!model.symmetric) values = TransposedValues(equation_.matrices().pattern, values);
      dual -= share * equation_.Times(values, held);
    }
    if (solver.Solve(dual, tuning::kDualAccuracy, true) < 0) throw Breakdown(kUnsolvedSystem);
    dual += share * held;
    last = dual / length;
  }
  return duals;
}

}  // namespace stave::marching
