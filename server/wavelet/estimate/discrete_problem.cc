#include "server/wavelet/estimate/discrete_problem.h"

#include <algorithm>
#include <cmath>

#include "server/wavelet/space/sweeps.h"

namespace stave {
namespace {

constexpr int kMaxIterations = 500;
// Below this share of its first size, a residual is rounding.
constexpr double kSquaredRounding = 1e-26;

void RequireFinite(const Unknown& unknown) {
  if (std::isfinite(unknown.squared_error + unknown.squared_misfit)) return;
  throw Interruption(absl::InvalidArgumentError(
      "the solution's square is not finite: the data is too large, so give it in larger units"));
}

}  // namespace

DiscreteProblem::DiscreteProblem(State& state)
    : state_(state), test_(state.spaces.MakeTestSpace()), unknowns_(1 + state.probes.size()) {
  Workspace& workspace = state.workspace;
  Discretisation& data = *state.data;
  Spaces& spaces = state.spaces;
  if (data.coefficients.Update(workspace)) data.coarse.Clear();
  // A mode that grows is all but invisible to S, and the iteration finds it last.
  const double growth = data.coefficients.growth();
  double& least = state.bookmark.least_eigenvalue;
  least = std::min(least, std::max(1e-12, std::exp(-2 * growth) / (1 + growth)));
  data.source.Update(test_, data.coefficients);
  state.Account();
  remainders_ = data.boundary.Impose(workspace, *forms().steady, spaces.trial(), spaces.enlarged(),
                                     spaces.vectors()[0]);
  const bool loaded = !data.source.empty() || !data.coefficients.rough_conductivities().empty();
  system_.emplace(spaces.trial(), spaces.enlarged(), test_, forms(), data.coarse,
                  System::Options{{state.options.test_cycles, state.options.chebyshev},
                                  state.options.trial_cycles,
                                  loaded});

  load_ = [this](int slice, std::span<Lanes2> load) {
    state_.data->source.AddLoad(test_.slices()[slice], system_->flow().mesh(slice), load);
  };
  unknowns_[0] = {.x = spaces.vectors()[0],
                  .load = data.source.empty() ? nullptr : &load_,
                  .initial = data.initial.On(system_->flow().mesh(0), *forms().steady),
                  .flow_residual = workspace.Zeros<double>(spaces.enlarged().size())};
  for (size_t probe = 0; probe < state.probes.size(); ++probe) {
    const std::span<double> functional =
        state.probes[probe].On(workspace, spaces.numbering(), spaces.enlarged());
    unknowns_[1 + probe] = {.x = spaces.vectors()[1 + probe], .flow_residual = functional};
    functionals_.push_back(workspace.Allocate<double>(spaces.trial().size()));
    system_->ForTrialPairs([&](size_t k, size_t at) { functionals_[probe][k] = functional[at]; });
  }
  system_->Start(unknowns_);
  for (const Unknown& unknown : unknowns_) RequireFinite(unknown);
}

double DiscreteProblem::AlgebraicError(const Unknown& unknown) const {
  // An insulating layer inside cells has modes that multigrid misjudges, and the iteration finds
  // them last. Their eigenvalues fall as the contrast to the power 2.5, on layers of many widths.
  const double suspected = std::max(1e-12, std::pow(state_.data->coefficients.contrast(), -2.5));
  return std::sqrt(unknown.squared_error / std::min(state_.bookmark.least_eigenvalue, suspected));
}

bool DiscreteProblem::Solve(double share, std::span<const double> probe_errors) {
  const auto can_improve = [](const Unknown& unknown) {
    return unknown.squared_error > kSquaredRounding * unknown.first_squared_error;
  };
  const Coefficients& coefficients = state_.data->coefficients;
  const bool hidden_modes = coefficients.growth() > 0 || coefficients.contrast() > 2;
  for (std::vector<Unknown*> open;; open.clear()) {
    const double squared_error =
        hidden_modes ? std::pow(AlgebraicError(primal()), 2) : primal().squared_error;
    bool primal_open =
        primal().iterations == 0 || squared_error > share * share * primal().squared_misfit;
    for (size_t probe = 0; probe < probe_errors.size(); ++probe) {
      const bool unmet =
          AlgebraicError(primal()) * AlgebraicError(dual(probe)) > probe_errors[probe];
      if ((unmet || dual(probe).iterations < 2) && can_improve(dual(probe)))
        open.push_back(&unknowns_[1 + probe]);
      primal_open |= unmet;
    }
    if (primal_open && can_improve(primal())) open.insert(open.begin(), unknowns_.data());
    if (open.empty()) return true;
    if (open[0]->iterations >= kMaxIterations) return false;
    system_->Iterate(open);
    for (const Unknown* unknown : open) {
      RequireFinite(*unknown);
      if (unknown->lengths.empty() || unknown->squared_error < 1e-16 * unknown->first_squared_error)
        continue;
      double& least = state_.bookmark.least_eigenvalue;
      least = std::min(least, SpectrumSeen(*unknown)[0]);
    }
  }
}

double DiscreteProblem::ProbeValue(size_t probe) const {
  return state_.scaling.reference + Dot(state_.workspace, functionals_[probe], primal().x) +
         Dot(state_.workspace, dual(probe).x, primal().residual);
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
  const Scratch<Jet<Lanes2>> jets(state_.workspace, test_.size());
  system_->embedding().Apply(primal().x, jets.span());
  ParallelFor(state_.workspace, test_.slices().size(), test_.size(), [&](size_t s) {
    const TestSpace::Slice& slice = test_.slices()[s];
    std::ranges::transform(slice.Of(jets.span()), slice.Of(out).begin(), &Jet<Lanes2>::value);
    Sweeps<Lanes2>::ToNodal(system_->flow().mesh(static_cast<int>(s)), slice.Of(out).data());
  });
}

void DiscreteProblem::NodalAdjoint(size_t probe, std::span<Lanes2> out) {
  Flow::Column column = {.w = dual(probe).x, .representer = out};
  system_->flow().Apply({&column, 1});
}

}  // namespace stave
