#include "server/wavelet/estimate/global_estimator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/wavelet/estimate/indicators.h"
#include "server/wavelet/estimate/marking.h"
#include "server/wavelet/spacetime/measures.h"
#include "server/wavelet/terms/interfaces.h"

namespace stave {

GlobalEstimator::GlobalEstimator(State& state, DiscreteProblem& problem)
    : state_(state), problem_(problem) {}

Concerns GlobalEstimator::AssessData(double threshold) {
  Discretisation& data = *state_.data;
  System& system = problem_.system();
  Concerns concerns(threshold);
  data.source.Assess(system.flow(), concerns);
  data.initial.Assess(concerns);
  data.boundary.Assess(system.test(), problem_.forms(), concerns);
  if (!data.coefficients.rough_conductivities().empty()) {
    const Scratch<Lanes2> u(state_.workspace, system.test().size());
    problem_.NodalSolution(u.span());
    AssessInterfaces(data.coefficients, state_.scaling, system.test(), u.span(), u.span(),
                     concerns);
  }
  return concerns;
}

void GlobalEstimator::Estimate(StepReport& report) {
  const System& system = problem_.system();
  const LowerSet& enlarged = system.enlarged();
  Workspace& workspace = state_.workspace;
  if (indicators_.empty()) indicators_ = workspace.Allocate<double>(enlarged.size());
  const double squared_initial_error =
      std::max(0.0, system.Residual(problem_.primal(), indicators_));
  ToIndicators(system, problem_.forms(), state_.data->coarse, indicators_);
  squared_residual_ = SumChunks(workspace, indicators_.size(), [&](size_t begin, size_t end) {
    return std::reduce(indicators_.data() + begin, indicators_.data() + end);
  });

  // What the boundary values lack on the enlarged set is data error, but is marked with the rest.
  double squared_boundary_error = 0;
  auto slice = enlarged.slices().begin();
  for (const auto [index, rank, in_trial, value] : problem_.boundary_remainders()) {
    while (index >= slice->offset + slice->vertices.size()) ++slice;
    indicators_[index] =
        value * value * BoundaryValues::TraceWeight(problem_.forms(), rank, slice->wavelet.level);
    squared_boundary_error += indicators_[index];
  }
  if (squared_boundary_error > 0)
    system.ForTrialPairs([&](size_t /*k*/, size_t at) { indicators_[at] = 0; });
  squared_data_error_ = AssessData(HUGE_VAL).total();

  const double size = std::sqrt(std::max(
      0.0, SquaredSize(system, state_.data->coefficients.diffusion(), problem_.primal().x)));
  const Doubt doubt = state_.data->doubt();
  const double doubted = doubt.relative * size + doubt.absolute;
  const double unit = 1 / std::sqrt(state_.scaling.mass);
  report.estimate =
      unit * std::sqrt(std::max(problem_.primal().squared_misfit, squared_initial_error));
  report.initial_error = unit * std::sqrt(squared_initial_error);
  report.residual = unit * std::sqrt(squared_residual_);
  report.data_error = unit * (std::sqrt(squared_data_error_ + squared_boundary_error) + doubted);
  report.algebraic_error = unit * problem_.AlgebraicError(problem_.primal());
  const double error = (report.estimate + report.data_error + report.algebraic_error) / unit;
  const bool rounding = error <= 1e-14 * std::abs(state_.scaling.reference);
  report.relative_estimate = rounding ? 0 : error < size ? error / size : 1;
  relative_doubt_ = rounding ? 0 : doubted / std::max(error, size);
}

// The paper takes one branch or the other. Here the residual's marks are left out only where the
// data's error is by far the larger, which saves steps.
bool GlobalEstimator::Mark(PairsById& marks) {
  const double squared_limit = state_.options.omega * state_.options.omega * squared_residual_;
  if (squared_data_error_ > squared_limit) {
    const bool possible = MarkBulk(state_.workspace, state_.domain.hierarchy(),
                                   AssessData(1e-8 * squared_data_error_), 0.75, marks);
    if (squared_data_error_ > 1e4 * squared_limit) return possible;
  }
  return MarkBulk(state_.workspace, state_.spaces.numbering(), problem_.system().enlarged(),
                  indicators_, state_.options.theta * state_.options.theta, marks);
}

}  // namespace stave
