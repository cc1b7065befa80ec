#include "server/wavelet/estimate/discrete_problem.h"

#include <algorithm>
#include <cassert>
#include <cmath>

#include "server/wavelet/space/sweeps.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

// A smaller eigenvalue of K_X S is lost in rounding.
constexpr double kLeastEigenvalue = 1e-12;

// Whether the residual is still above rounding.
bool CanImprove(const Unknown& unknown) {
  return unknown.squared_error > 1e-26 * unknown.first_squared_error;
}

// The Lanczos matrix fills with rounding once the residual has lost half of its digits.
bool ShowsSpectrum(const Unknown& unknown) {
  return !unknown.lengths.empty() && unknown.squared_error >= 1e-16 * unknown.first_squared_error;
}

void RequireFinite(const Unknown& unknown) {
  if (std::isfinite(unknown.squared_error + unknown.squared_misfit)) return;
  throw Interruption(absl::InvalidArgumentError(
      "the solution's square is not finite: the data is too large, so give it in larger units"));
}

}  // namespace

DiscreteProblem::DiscreteProblem(const TestSpace& test, Spaces& spaces, Discretisation& data,
                                 std::span<DiscreteProbe> probes, const SolverOptions& options,
                                 double least_eigenvalue)
    : test_(test), data_(data), least_eigenvalue_(least_eigenvalue), unknowns_(1 + probes.size()) {
  assert(spaces.vectors().size() == unknowns_.size());
  // A mode that grows is all but invisible to S, and the iteration finds it last.
  const double growth = data.coefficients.growth();
  least_eigenvalue_ =
      std::min(least_eigenvalue_, std::max(kLeastEigenvalue, std::exp(-2 * growth) / (1 + growth)));

  remainders_ = data.boundary.Impose(workspace(), *forms().steady, spaces.trial(),
                                     spaces.enlarged(), spaces.vectors()[0]);
  const bool loaded = !data.source.empty() || !data.coefficients.rough_conductivities().empty();
  system_.emplace(
      spaces.trial(), spaces.enlarged(), test_, forms(), data.coarse,
      System::Options{{options.test_cycles, options.chebyshev}, options.trial_cycles, loaded});

  load_ = [this](int slice, std::span<Lanes2> load) {
    data_.source.AddLoad(test_.slices()[slice], system_->flow().mesh(slice), load);
  };
  unknowns_[0] = {.x = spaces.vectors()[0],
                  .load = data.source.empty() ? nullptr : &load_,
                  .initial = data.initial.On(system_->flow().mesh(0), *forms().steady),
                  .flow_residual = workspace().Zeros<double>(spaces.enlarged().size())};
  for (size_t probe = 0; probe < probes.size(); ++probe) {
    const std::span<double> functional =
        probes[probe].functional.On(workspace(), spaces.numbering(), spaces.enlarged());
    unknowns_[1 + probe] = {.x = spaces.vectors()[1 + probe], .flow_residual = functional};
    functionals_.push_back(workspace().Allocate<double>(spaces.trial().size()));
    system_->ForTrialPairs([&](size_t k, size_t at) { functionals_[probe][k] = functional[at]; });
  }
  system_->Start(unknowns_);
  for (const Unknown& unknown : unknowns_) RequireFinite(unknown);
}

double DiscreteProblem::AlgebraicError(const Unknown& unknown) const {
  // An insulating layer inside cells has modes that multigrid misjudges, and the iteration finds
  // them last.
  const double expected = std::max(
      kLeastEigenvalue, std::pow(data_.coefficients.contrast(), -kTuning.iteration.contrast_power));
  return std::sqrt(unknown.squared_error / std::min(least_eigenvalue_, expected));
}

// The unknowns that need another iteration, with the solution first.
std::vector<Unknown*> DiscreteProblem::Unfinished(double share,
                                                  std::span<const double> probe_errors) {
  const Coefficients& coefficients = data_.coefficients;
  const bool hidden_modes =
      coefficients.growth() > 0 || coefficients.contrast() > kTuning.iteration.hidden_contrast;
  const double squared_error =
      hidden_modes ? std::pow(AlgebraicError(primal()), 2) : primal().squared_error;
  bool primal_unmet =
      primal().iterations == 0 || squared_error > share * share * primal().squared_misfit;
  std::vector<Unknown*> unfinished;
  for (size_t probe = 0; probe < probe_errors.size(); ++probe) {
    const bool unmet = AlgebraicError(primal()) * AlgebraicError(dual(probe)) > probe_errors[probe];
    if ((unmet || dual(probe).iterations < kTuning.iteration.least_for_dual) &&
        CanImprove(dual(probe)))
      unfinished.push_back(&unknowns_[1 + probe]);
    primal_unmet |= unmet;
  }
  if (primal_unmet && CanImprove(primal())) unfinished.insert(unfinished.begin(), unknowns_.data());
  return unfinished;
}

bool DiscreteProblem::Solve(double share, std::span<const double> probe_errors) {
  assert(probe_errors.size() + 1 == unknowns_.size());
  while (true) {
    const std::vector<Unknown*> unfinished = Unfinished(share, probe_errors);
    if (unfinished.empty()) return true;
    if (unfinished[0]->iterations >= kTuning.iteration.limit) return false;
    system_->Iterate(unfinished);
    for (const Unknown* unknown : unfinished) {
      RequireFinite(*unknown);
      if (ShowsSpectrum(*unknown))
        least_eigenvalue_ = std::min(least_eigenvalue_, SpectrumSeen(*unknown)[0]);
    }
  }
}

double DiscreteProblem::ProbeValue(size_t probe) const {
  return data_.scaling.reference + Dot(workspace(), functionals_[probe], primal().x) +
         Dot(workspace(), dual(probe).x, primal().residual);
}

double DiscreteProblem::Range() const {
  double range = 0;
  for (const LowerSet::Slice& slice : system_->trial().slices()) {
    double largest = 0;
    for (const double coefficient : slice.Of(primal().x))
      largest = std::max(largest, std::abs(coefficient));
    range = std::max(range, largest * std::exp2(slice.wavelet.level / 2.0));
  }
  return range;
}

void DiscreteProblem::NodalSolution(std::span<Lanes2> out) {
  const Scratch<Jet<Lanes2>> jets(workspace(), test_.size());
  system_->embedding().Apply(primal().x, jets.span());
  ParallelFor(workspace(), test_.slices().size(), test_.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test_.slices()[s];
    std::ranges::transform(slice.Of(jets.span()), slice.Of(out).begin(), &Jet<Lanes2>::value);
    Sweeps<Lanes2>::ToNodal(system_->flow().mesh(static_cast<int>(s)), slice.Of(out).data());
  });
}

void DiscreteProblem::NodalAdjoint(size_t probe, std::span<Lanes2> out) {
  Flow::Column column = {.w = dual(probe).x, .representer = out};
  system_->flow().Apply({&column, 1});
}

}  // namespace stave::wavelet
