#include "server/wavelet/estimate/probe_estimator.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/wavelet/estimate/marking.h"
#include "server/wavelet/terms/interfaces.h"

namespace stave {
namespace {

// Fitted to problems with known answers, as docs/accuracy.md tells.
constexpr double kCorrection = 2.0 / 3;
constexpr double kSpread = 2.5;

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
      const double lasting = 2 * hat.mass / hat.Mixed(1) * (first + second);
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

ProbeEstimator::ProbeEstimator(State& state, DiscreteProblem& problem,
                               std::optional<double> tolerance)
    : state_(state), problem_(problem), tolerance_(tolerance), bars_(state.probes.size()) {
  if (bars_.empty()) return;
  const LowerSet& enlarged = problem.system().enlarged();
  preconditioner_.emplace(state.workspace, enlarged, problem.forms(), state.data->coarse, 1);
  indicators_ = state.workspace.Allocate<double>(tolerance ? enlarged.size() : 0);
}

void ProbeEstimator::AssessData(std::vector<Concerns>& concerns) {
  const Discretisation& data = *state_.data;
  const bool interfaces = !data.coefficients.rough_conductivities().empty();
  if (!interfaces && !data.source.moves()) return;
  System& system = problem_.system();
  const Scratch<Lanes2> u(state_.workspace, interfaces ? system.test().size() : 0);
  const Scratch<Lanes2> adjoint(state_.workspace, system.test().size());
  if (interfaces) problem_.NodalSolution(u.span());
  for (size_t probe = 0; probe < bars_.size(); ++probe) {
    problem_.NodalAdjoint(probe, adjoint.span());
    data.source.AssessFor(system.flow(), adjoint.span(), concerns[probe]);
    if (!interfaces) continue;
    AssessInterfaces(data.coefficients, state_.scaling, system.test(), u.span(), adjoint.span(),
                     concerns[probe]);
  }
}

// Leaves the products' sizes in `products`.
ProbeEstimator::Sums ProbeEstimator::Multiply(size_t probe, std::span<const double> error,
                                              std::span<double> products) const {
  Workspace& workspace = state_.workspace;
  const System& system = problem_.system();
  system.Residual(problem_.dual(probe), products);
  Sums sums = {.net = Dot(workspace, products, error)};
  sums.gross = SumChunks(workspace, products.size(), [&](size_t begin, size_t end) {
    double sum = 0;
    for (size_t k = begin; k < end; ++k) sum += products[k] = std::abs(products[k] * error[k]);
    return sum;
  });
  sums.scatter = std::sqrt(Dot(workspace, products, products));

  // On the trial set an exact dual solution leaves no residual, but at prescribed vertices.
  const Scratch<double> noise(workspace, system.trial().size());
  std::vector<double> of_values;
  of_values.reserve(problem_.boundary_remainders().size());
  for (const auto& remainder : problem_.boundary_remainders())
    of_values.push_back(std::exchange(products[remainder.index], 0));
  system.ForTrialPairs([&](size_t k, size_t at) { noise[k] = products[at]; });
  for (size_t k = 0; const auto& remainder : problem_.boundary_remainders())
    products[remainder.index] = of_values[k++];
  sums.noise = std::reduce(noise.span().begin(), noise.span().end());
  return sums;
}

double ProbeEstimator::Caution(const StepReport& report) const {
  // K_X underrates the errors that belong to the system's least eigenvalues.
  const double caution = std::clamp(std::sqrt(0.1 / state_.bookmark.least_eigenvalue), 1.0, 3.0);
  if (state_.data->coefficients.growth() == 0 || report.residual == 0) return caution;
  // A mode that grows can be lost on a coarse set altogether. The enlarged set then sees little of
  // the misfit, and the error is larger than it seems by the square of that shortfall.
  const double shortfall = report.estimate / report.residual / 2;
  return std::max(caution, shortfall * shortfall);
}

void ProbeEstimator::Estimate(StepReport& report) {
  if (bars_.empty()) return;
  Workspace& workspace = state_.workspace;
  const System& system = problem_.system();
  std::vector<Concerns> concerns(bars_.size(),
                                 Concerns(tolerance_ ? 1e-7 * *tolerance_ : HUGE_VAL));
  AssessData(concerns);

  const Scratch<double> error(workspace, system.enlarged().size());
  const Scratch<double> products(workspace, system.enlarged().size());
  system.Residual(problem_.primal(), error.span());
  preconditioner_->Apply(std::array{error.span()});
  AddLastingPart(system.enlarged(), *problem_.forms().norm, error.span());
  for (const auto& remainder : problem_.boundary_remainders())
    error[remainder.index] = remainder.value;

  const double caution = Caution(report);
  const Doubt doubt = state_.data->doubt();
  const double range = problem_.Range();

  report.probes.clear();
  concerns_ = Concerns(0);
  std::ranges::fill(indicators_, 0);
  for (size_t probe = 0; probe < bars_.size(); ++probe) {
    const Sums sums = Multiply(probe, error.span(), products.span());
    const double value = problem_.ProbeValue(probe) + kCorrection * sums.net;
    // What cancels in the net sum is neither all coherent, nor all independent.
    const double refinable =
        caution * (std::abs(sums.net) + kSpread * std::sqrt(sums.gross) * std::sqrt(sums.scatter));
    const double scale = std::max(range, std::abs(value - state_.scaling.reference));
    Bar& bar = bars_[probe];
    bar = {.refinable = refinable,
           .data = concerns[probe].total(),
           .doubt = doubt.relative * scale + doubt.absolute,
           .algebraic = problem_.AlgebraicError(problem_.primal()) *
                        problem_.AlgebraicError(problem_.dual(probe)),
           .rounding = 1e-11 * scale + 1e-15 * std::abs(value),
           .noise = sums.gross > 0 ? refinable * sums.noise / sums.gross : 0};
    if (const std::optional<Neighbourhood>& near = state_.neighbourhoods[probe]) {
      const double effect = near->Effect(near->Resolved(state_.spaces.numbering(), system.trial()));
      bar.nearby = std::isfinite(effect) ? effect : scale;
    }
    report.probes.push_back({value, bar.total()});
    if (!Unmet(bar)) continue;
    PassOnToNewPairs(problem_.boundary_remainders(), products.span());
    Combine(workspace, 1, indicators_, 1, products.span());
    if (bar.data > bar.refinable / 4) concerns_.Add(concerns[probe]);
  }
  if (tolerance_) system.ForTrialPairs([&](size_t /*k*/, size_t at) { indicators_[at] = 0; });
}

bool ProbeEstimator::MarkNeighbourhood(size_t probe, PairsById& marks) {
  constexpr int kLevelsAtOnce = 8;
  const std::optional<Neighbourhood>& near = state_.neighbourhoods[probe];
  const Bar& bar = bars_[probe];
  const double enough = std::max(*tolerance_, bar.refinable / 2) / 8;
  if (!near || bar.nearby <= enough) return true;
  const int resolved = near->Resolved(state_.spaces.numbering(), problem_.system().trial());
  for (int level = resolved + 1; level <= resolved + kLevelsAtOnce; ++level) {
    if (!Realise(state_.domain.hierarchy(), near->Resolving(level), marks))
      return level > resolved + 1;
    if (near->Effect(level) <= enough) break;
  }
  return true;
}

bool ProbeEstimator::Mark(PairsById& marks) {
  // With all bars met, a further step has nothing to aim at.
  bool possible = true;
  bool pairs_matter = false;
  double excess = 0;
  for (size_t probe = 0; probe < bars_.size(); ++probe) {
    if (!Unmet(bars_[probe])) continue;
    const bool at_rounding =
        bars_[probe].rounding >= *tolerance_ && bars_[probe].total() < 2 * bars_[probe].rounding;
    possible &= MarkNeighbourhood(probe, marks) && !at_rounding;
    pairs_matter |= bars_[probe].refinable > std::max(*tolerance_, bars_[probe].data) / 8;
    excess = std::max(excess, bars_[probe].total() / *tolerance_);
  }
  // Far from the tolerance, one step does the work of two.
  const double share =
      1 - std::pow(1 - state_.options.theta, std::clamp(std::log2(excess), 1.0, 2.0));
  possible &= MarkBulk(state_.workspace, state_.domain.hierarchy(), concerns_, share, marks);
  if (!pairs_matter && !marks.empty()) return possible;
  return MarkBulk(state_.workspace, state_.spaces.numbering(), problem_.system().enlarged(),
                  indicators_, share, marks) &&
         possible;
}

}  // namespace stave
