#include "server/wavelet/estimate/global_estimator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/wavelet/estimate/indicators.h"
#include "server/wavelet/spacetime/measures.h"
#include "server/wavelet/terms/interfaces.h"

namespace stave::wavelet {

DataIndicators GlobalEstimator::Oscillation(double threshold) {
  const Discretisation& data = problem_.data();
  System& system = problem_.system();
  DataIndicators indicators(threshold);
  data.source.EstimateOscillation(system.flow(), indicators);
  data.initial.EstimateOscillation(indicators);
  data.boundary.EstimateOscillation(system.test(), problem_.forms(), indicators);
  if (!data.coefficients.rough_conductivities().empty()) {
    const Scratch<Lanes2> u(problem_.workspace(), system.test().size());
    problem_.NodalSolution(u.span());
    EstimateInterfaces(data.coefficients, data.scaling, system.test(), u.span(), u.span(),
                       indicators);
  }
  return indicators;
}

// What the boundary values lack on the enlarged set is data error, but is marked with the
// residual. Returns its square.
double GlobalEstimator::IncludeBoundaryRemainders() {
  const System& system = problem_.system();
  double squared = 0;
  auto slice = system.enlarged().slices().begin();
  for (const auto [index, rank, in_trial, value] : problem_.boundary_remainders()) {
    while (index >= slice->offset + slice->vertices.size()) ++slice;
    indicators_[index] =
        value * value * BoundaryValues::TraceWeight(problem_.forms(), rank, slice->wavelet.level);
    squared += indicators_[index];
  }
  if (squared > 0) system.ForTrialPairs([&](size_t /*k*/, size_t at) { indicators_[at] = 0; });
  return squared;
}

const GlobalEstimate& GlobalEstimator::Estimate() {
  const System& system = problem_.system();
  const Discretisation& data = problem_.data();
  Workspace& workspace = problem_.workspace();
  if (indicators_.empty()) indicators_ = workspace.Allocate<double>(system.enlarged().size());
  last_.initial_error = std::sqrt(std::max(0.0, system.Residual(problem_.primal(), indicators_)));
  last_.misfit = std::max(std::sqrt(problem_.primal().squared_misfit), last_.initial_error);
  last_.algebraic_error = problem_.AlgebraicError(problem_.primal());

  ToIndicators(system, problem_.forms(), data.coarse, indicators_);
  last_.squared_residual = SumChunks(workspace, indicators_.size(), [&](size_t begin, size_t end) {
    return std::reduce(indicators_.data() + begin, indicators_.data() + end);
  });

  const double squared_boundary_error = IncludeBoundaryRemainders();
  last_.squared_oscillation = Oscillation(HUGE_VAL).total();
  const double size = std::sqrt(
      std::max(0.0, SquaredSize(system, data.coefficients.diffusion(), problem_.primal().x)));
  const double quadrature = data.quadrature_error().On(size);
  last_.data_error = std::sqrt(last_.squared_oscillation + squared_boundary_error) + quadrature;

  // A constant solution has no size, and its error is the rounding of its level.
  const double error = last_.misfit + last_.data_error + last_.algebraic_error;
  const bool rounding = error <= 1e-14 * std::abs(data.scaling.reference);
  last_.relative = rounding ? 0 : error < size ? error / size : 1;
  last_.relative_quadrature = rounding ? 0 : quadrature / std::max(error, size);
  return last_;
}

}  // namespace stave::wavelet
