#include "server/wavelet/estimate/probe_estimator.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/wavelet/terms/interfaces.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// K_X takes each wavelet alone. But where heat barely diffuses, an error made at the start stays
// to the end: the inverse of S then has the function 1 in it, the sum of the first two wavelets.
void AddLastingPart(const LowerSet& set, const Rows& norm, std::span<double> error) {
  const LowerSet::Slice& falling = set.slices()[0];
  const LowerSet::Slice& rising = set.slices()[1];
  for (size_t i = 0, j = 0; i < falling.vertices.size() && j < rising.vertices.size();) {
    const int rank = std::max(falling.vertices[i], rising.vertices[j]);
    if (falling.vertices[i] < rank) {
      ++i;
    } else if (rising.vertices[j] < rank) {
      ++j;
    } else {
      const Entry hat = norm.row(rank).self();
      double& first = error[falling.offset + i++];
      double& second = error[rising.offset + j++];
      const double lasting = kTuning.bar.lasting * hat.mass / hat.Mixed(1) * (first + second);
      first += lasting;
      second += lasting;
    }
  }
}

// A prescribed coefficient of the trial set changes because other wavelets join at its vertex,
// however far off in time. So it is those that its product must mark.
void PassOnToNewPairs(std::span<const BoundaryValues::Remainder> remainders,
                      std::span<double> products) {
  struct Totals {
    double passed = 0;
    double causes = 0;
  };
  absl::flat_hash_map<int, Totals> of_vertex;
  for (const auto [index, rank, in_trial, value] : remainders) {
    Totals& totals = of_vertex[rank];
    totals.passed += in_trial ? products[index] : 0;
    totals.causes += in_trial ? 0 : std::abs(value);
  }
  for (const auto [index, rank, in_trial, value] : remainders) {
    if (in_trial || value == 0) continue;
    const Totals& totals = of_vertex[rank];
    products[index] += totals.passed * std::abs(value) / totals.causes;
  }
}

}  // namespace

ProbeEstimator::ProbeEstimator(DiscreteProblem& problem, std::span<const DiscreteProbe> probes)
    : problem_(problem), probes_(probes), last_(probes.size()) {
  if (probes.empty()) return;
  const LowerSet& enlarged = problem.system().enlarged();
  preconditioner_.emplace(problem.workspace(), enlarged, problem.forms(), problem.data().coarse, 1);
  error_ = problem.workspace().Allocate<double>(enlarged.size());
}

void ProbeEstimator::ApproximateError() {
  const System& system = problem_.system();
  system.Residual(problem_.primal(), error_);
  preconditioner_->Apply(std::array{error_});
  AddLastingPart(system.enlarged(), *problem_.forms().norm, error_);
  for (const auto& remainder : problem_.boundary_remainders())
    error_[remainder.index] = remainder.value;
}

// Weighs the errors of moving data and of interfaces inside cells with each adjoint solution.
void ProbeEstimator::EstimateData() {
  const Discretisation& data = problem_.data();
  const bool interfaces = !data.coefficients.rough_conductivities().empty();
  if (!interfaces && !data.source.moves()) return;
  System& system = problem_.system();
  const Scratch<Lanes2> u(problem_.workspace(), interfaces ? system.test().size() : 0);
  const Scratch<Lanes2> adjoint(problem_.workspace(), system.test().size());
  if (interfaces) problem_.NodalSolution(u.span());
  for (size_t probe = 0; probe < last_.size(); ++probe) {
    problem_.NodalAdjoint(probe, adjoint.span());
    data.source.EstimateForAdjoint(system.flow(), adjoint.span(), last_[probe].data);
    if (!interfaces) continue;
    EstimateInterfaces(data.coefficients, data.scaling, system.test(), u.span(), adjoint.span(),
                       last_[probe].data);
  }
}

// Leaves the products' sizes in `products`.
ProbeEstimator::Sums ProbeEstimator::Multiply(size_t probe, std::span<double> products) const {
  Workspace& workspace = problem_.workspace();
  problem_.system().Residual(problem_.dual(probe), products);
  Sums sums = {.net = Dot(workspace, products, error_)};
  sums.gross = SumChunks(workspace, products.size(), [&](size_t begin, size_t end) {
    double sum = 0;
    for (size_t k = begin; k < end; ++k) sum += products[k] = std::abs(products[k] * error_[k]);
    return sum;
  });
  sums.scatter = std::sqrt(Dot(workspace, products, products));
  sums.noise = Noise(products);
  return sums;
}

// On the trial set an exact dual solution leaves no residual, except at prescribed vertices.
double ProbeEstimator::Noise(std::span<double> products) const {
  const System& system = problem_.system();
  const Scratch<double> noise(problem_.workspace(), system.trial().size());
  std::vector<double> prescribed;
  prescribed.reserve(problem_.boundary_remainders().size());
  for (const auto& remainder : problem_.boundary_remainders())
    prescribed.push_back(std::exchange(products[remainder.index], 0));
  system.ForTrialPairs([&](size_t k, size_t at) { noise[k] = products[at]; });
  for (size_t k = 0; const auto& remainder : problem_.boundary_remainders())
    products[remainder.index] = prescribed[k++];
  return std::reduce(noise.span().begin(), noise.span().end());
}

// The factor, of at least 1, on what the products say.
double ProbeEstimator::SafetyFactor(const GlobalEstimate& global) const {
  // K_X underrates the errors that belong to the system's least eigenvalues.
  const double factor =
      std::clamp(std::sqrt(kTuning.bar.usual_eigenvalue / problem_.least_eigenvalue()), 1.0,
                 kTuning.bar.largest_safety);
  if (problem_.data().coefficients.growth() == 0 || global.squared_residual == 0) return factor;
  // A mode that grows can be lost on a coarse set altogether. The enlarged set then sees little of
  // the misfit, and the error is larger than it seems by the square of that shortfall.
  const double shortfall =
      global.misfit / std::sqrt(global.squared_residual) / kTuning.bar.estimator_ratio;
  return std::max(factor, shortfall * shortfall);
}

std::span<const ProbeEstimate> ProbeEstimator::Estimate(
    const GlobalEstimate& global, std::span<const std::optional<double>> tolerances) {
  assert(tolerances.size() == last_.size());
  if (last_.empty()) return {};
  for (size_t probe = 0; probe < last_.size(); ++probe) {
    last_[probe] = {.data = DataIndicators(kTuning.marking.negligible_in_probe *
                                           tolerances[probe].value_or(HUGE_VAL))};
  }
  EstimateData();
  ApproximateError();

  const System& system = problem_.system();
  const Scratch<double> products(problem_.workspace(), error_.size());
  const double safety = SafetyFactor(global);
  const QuadratureError quadrature = problem_.data().quadrature_error();
  const double range = problem_.Range();
  for (size_t probe = 0; probe < last_.size(); ++probe) {
    ProbeEstimate& estimate = last_[probe];
    const Sums sums = Multiply(probe, products.span());
    estimate.value = problem_.ProbeValue(probe) + kTuning.bar.correction * sums.net;
    // What cancels in the net sum is neither all coherent, nor all independent.
    estimate.discretisation =
        safety *
        (std::abs(sums.net) + kTuning.bar.spread * std::sqrt(sums.gross) * std::sqrt(sums.scatter));
    estimate.noise = sums.gross > 0 ? estimate.discretisation * sums.noise / sums.gross : 0;
    estimate.algebraic =
        problem_.AlgebraicError(problem_.primal()) * problem_.AlgebraicError(problem_.dual(probe));

    const double variation =
        std::max(range, std::abs(estimate.value - problem_.data().scaling.reference));
    estimate.quadrature = quadrature.On(variation);
    estimate.rounding = 1e-11 * variation + 1e-15 * std::abs(estimate.value);
    if (const std::optional<Neighbourhood>& near = probes_[probe].neighbourhood) {
      const double effect = near->Effect(near->Resolved(system.test().numbering(), system.trial()));
      estimate.nearby = std::isfinite(effect) ? effect : variation;
    }
  }
  return last_;
}

void ProbeEstimator::AddIndicators(size_t probe, double weight, std::span<double> sum) const {
  assert(sum.size() == error_.size());
  const Scratch<double> products(problem_.workspace(), error_.size());
  Multiply(probe, products.span());
  PassOnToNewPairs(problem_.boundary_remainders(), products.span());
  problem_.system().ForTrialPairs([&](size_t /*k*/, size_t at) { products[at] = 0; });
  Combine(problem_.workspace(), 1, sum, weight, products.span());
}

}  // namespace stave::wavelet
