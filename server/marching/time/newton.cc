#include "server/marching/time/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace stave::marching {

double Newton::Norm(const DenseVector& u) const {
  return u.norm() / std::sqrt(equation_.space().vertex_count());
}

const Linearisation& Newton::Linearise(double time, const DenseVector& u) {
  Refresh(time, u, true);
  return linearisation_;
}

// A boiling curve changes far more quickly with u than a material does, and costs far less.
void Newton::Refresh(double time, const DenseVector& u, bool cells_too) {
  const Model& model = equation_.model();
  const auto vertices = u.head(equation_.space().vertex_count());
  cells_too = cells_too || model.sharp || !model.autonomous || cells_at_.size() == 0 ||
              (vertices - cells_at_).cwiseAbs().maxCoeff() >
                  tuning::kChangeForNewCells * (vertices.maxCoeff() - vertices.minCoeff());
  if (cells_too) {
    equation_.LineariseCells(time, u, of_cells_);
    cells_at_ = vertices;
  }
  linearisation_ = of_cells_;
  equation_.general().AddLinearisation(time, u, false, linearisation_);
  stale_ = false;
  weight_ = 0;
}

bool Newton::IsStable() {
  return !linearisation_.self_heating || solver_.Refresh() == SparseSolver::Outcome::kPositive;
}

bool Newton::Solve(double time, double weight, const DenseVector& target, const Goal& goal,
                   DenseVector& u, Balance& balance) {
  const Model& model = equation_.model();
  const bool constant = model.linear && model.autonomous;
  const auto misfit = [&](const DenseVector& at) {
    equation_.Evaluate(time, at, balance);
    DenseVector residual = balance.energy + weight * balance.residual - target;
    equation_.ClearFixed(residual);
    return residual;
  };
  equation_.values().Impose(time, u);
  DenseVector residual = misfit(u);
  const double rounding = 1e-14 * u.cwiseAbs().maxCoeff();
  double tolerance = goal.absolute + rounding;
  double first = 0;
  DenseVector trial;
  const int most = model.sharp ? tuning::kNewtonIterationsAtFronts : tuning::kNewtonIterations;
  for (int iteration = 0; iteration < most && residual.allFinite(); ++iteration) {
    equation_.workspace().Poll();
    if (stale_)
      Refresh(time, u, model.steady || model.problem.dimension == 1 || iteration % 4 == 3);
    if (std::abs(weight_ - weight) > 1e-9 * weight) solver_.Set(linearisation_, weight_ = weight);
    DenseVector correction = residual;
    const double accuracy = model.steady && model.linear ? 1e-9 : model.linear ? 1e-3 : 0.03;
    if (!solver_.Solve(correction, accuracy)) break;
    if (linearisation_.self_heating && solver_.outcome() != SparseSolver::Outcome::kPositive) break;
    const double size = Norm(correction);
    if (iteration == 0) tolerance += goal.relative * (first = size);

    // The slope along the correction falls from `start` to zero at the best step.
    const double start = correction.dot(residual);
    double step = 1;
    DenseVector next = misfit(trial = u - correction);
    double slope = correction.dot(next);
    std::array<double, 2> below = {0, start};
    std::array<double, 2> above = {1, slope};
    const bool overshoots = !std::isfinite(slope) || (start > 0 && slope < -0.5 * start);
    for (int cuts = 0; overshoots && size > tolerance && cuts < 12; ++cuts) {
      const double secant = std::isfinite(above[1]) ? below[1] / (below[1] - above[1]) : 0;
      step = std::lerp(below[0], above[0], std::clamp(secant, 0.1, 0.9));
      next = misfit(trial = u - step * correction);
      slope = correction.dot(next);
      if (std::abs(slope) <= 0.5 * start) break;
      (slope > 0 ? below : above) = {step, slope};
    }
    const double before = solver_.ResidualNorm(residual);
    const double rate = before > 0 ? std::max(solver_.ResidualNorm(next) / before,
                                              start > 0 ? std::abs(slope) / start : 0)
                                   : 0;
    u.swap(trial);
    residual = std::move(next);
    error_ = step == 1 && rate < 0.5 ? size * rate / (1 - rate) : size;
    stale_ = !constant && (rate > tuning::kGoodContraction || step < 1) && size > tolerance;
    if (error_ <= tolerance && residual.allFinite()) return true;
    // In an ill-conditioned system, rounding ends the contraction.
    if (rate > 0.5 && size <= std::max(1e-6 * first, 1e4 * rounding)) return residual.allFinite();
    if (constant && iteration >= 3 && rate > 0.5) return residual.allFinite();
  }
  stale_ = !constant;
  return false;
}

double CellTime(const Equation& equation, const Linearisation& linearisation) {
  const DenseVector capacities = equation.Diagonal(linearisation.energy);
  const DenseVector conductances = equation.Diagonal(linearisation.residual);
  double sum = 0;
  int count = 0;
  for (int vertex = 0; vertex < equation.space().vertex_count(); ++vertex) {
    const double time = std::abs(capacities[vertex] / conductances[vertex]);
    if (!std::isnormal(time)) continue;
    sum += std::log(time);
    ++count;
  }
  return count > 0 ? std::exp(sum / count) : kInfinity;
}

}  // namespace stave::marching
