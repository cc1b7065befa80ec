#include "server/adapt/probe_estimator.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/adapt/marking.h"
#include "server/data/interfaces.h"

namespace stave {
double Knob(const char* name, double fallback);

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
void ProbeEstimator::AssessPairs(size_t probe, std::span<const double> error,
                                 std::span<double> products) {
  problem_.system().Residual(problem_.dual(probe), products);
  const double net = Dot(state_.workspace, products, error);
  static const double dump = Knob("DUMP", -1);
  const LowerSet& set = problem_.system().enlarged();
  const Numbering& numbering = state_.spaces.numbering();
  double by_class = 0, by_slice = 0, squares = 0, by_level = 0, by_generation = 0, in_trial = 0, by_both = 0;
  if (Knob("LOG", 0) > 0) {
    std::map<std::pair<int, int>, std::array<double, 2>> classes;
    std::map<int, double> levels, generations;
    for (const LowerSet::Slice& slice : set.slices()) {
      double sum = 0;
      std::array<double, 200> g{}, ga{};
      for (size_t k = 0; k < slice.vertices.size(); ++k) {
        const double p = products[slice.offset + k] * error[slice.offset + k];
        const int gen = numbering.GenerationOf(slice.vertices[k]);
        g[gen] += p; ga[gen] += std::abs(p);
        sum += p; squares += p * p;
      }
      for (int gen = 0; gen < 200; ++gen) if (ga[gen] > 0) {
        classes[{slice.wavelet.level, gen}][0] += g[gen];
        classes[{slice.wavelet.level, gen}][1] += ga[gen];
        generations[gen] += g[gen];
        by_both += std::abs(g[gen]);
      }
      by_slice += std::abs(sum);
      levels[slice.wavelet.level] += sum;
    }
    for (auto& [k, v] : classes) by_class += std::abs(v[0]);
    for (auto& [k, v] : levels) by_level += std::abs(v);
    for (auto& [k, v] : generations) by_generation += std::abs(v);
    if (dump == state_.bookmark.step) for (auto& [k, v] : classes) fprintf(stderr, "D %zu L%d G%d %.2g %.2g\n", probe, k.first, k.second, v[0], v[1]);
  }
  const double gross = SumChunks(state_.workspace, products.size(), [&](size_t begin, size_t end) {
    double sum = 0;
    for (size_t k = begin; k < end; ++k) sum += products[k] = std::abs(products[k] * error[k]);
    return sum;
  });
  // On the free trial pairs, an exact dual solution would leave no residual.
  const Scratch<double> on_trial(state_.workspace, problem_.system().trial().size());
  const Scratch<double> of_values(state_.workspace, problem_.boundary_remainders().size());
  for (size_t k = 0; const auto& remainder : problem_.boundary_remainders())
    of_values[k++] = std::exchange(products[remainder.index], 0);
  problem_.system().ForTrialPairs([&](size_t k, size_t at) { on_trial[k] = products[at]; });
  for (size_t k = 0; const auto& remainder : problem_.boundary_remainders())
    products[remainder.index] = of_values[k++];
  in_trial = bars_[probe].noise = std::reduce(on_trial.span().begin(), on_trial.span().end());
  static const double a = Knob("NET", 1), b = Knob("GROSS", 1), log = Knob("LOG", 0);
  if (log > 0)
    fprintf(
        stderr, "P %d %zu %zu %.12g %g %g %g | %g %g %g %g %g %g %g", state_.bookmark.step,
        problem_.system().trial().size(), probe, problem_.ProbeValue(probe), net, gross,
        problem_.AlgebraicError(problem_.primal()) * problem_.AlgebraicError(problem_.dual(probe)), by_class, by_slice, by_both, by_level, by_generation, std::sqrt(squares), in_trial);
  bars_[probe].refinable = a * std::abs(net) + b * gross;
  bars_[probe].noise *= b;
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
  for (const auto [index, value] : problem_.boundary_remainders()) error[index] = value;

  // A mode that grows can be lost on a coarse set altogether. The enlarged set then sees little of
  // the misfit, and the error is larger than it seems by the square of that shortfall.
  const double shortfall = report.residual > 0 ? report.estimate / report.residual / 2 : 1;
  const double growth =
      state_.data->coefficients.growth() > 0 ? std::max(1.0, shortfall * shortfall) : 1;
  const Doubt doubt = state_.data->doubt();
  const double range = problem_.Range();

  report.probes.clear();
  concerns_ = Concerns(0);
  std::ranges::fill(indicators_, 0);
  for (size_t probe = 0; probe < bars_.size(); ++probe) {
    const double value = problem_.ProbeValue(probe);
    const double scale = std::max(range, std::abs(value - state_.scaling.reference));
    Bar& bar = bars_[probe];
    bar = {.data = concerns[probe].total(),
           .doubt = doubt.relative * scale + doubt.absolute,
           .algebraic = problem_.AlgebraicError(problem_.primal()) *
                        problem_.AlgebraicError(problem_.dual(probe)),
           .rounding = 1e-11 * scale + 1e-15 * std::abs(value)};
    AssessPairs(probe, error.span(), products.span());
    bar.refinable *= growth;
    if (const std::optional<Neighbourhood>& near = state_.neighbourhoods[probe]) {
      const double effect = near->Effect(near->Resolved(state_.spaces.numbering(), system.trial()));
      bar.nearby = std::isfinite(effect) ? effect : scale;
    }
    static const double log = Knob("LOG", 0);
    if (log > 0)
      fprintf(stderr, " | %g %g %g %g %g %d\n", bar.data, bar.nearby,
              bar.doubt + bar.rounding, growth, state_.bookmark.least_eigenvalue, problem_.primal().iterations);
    report.probes.push_back({value, bar.total()});
    if (!Unmet(bar)) continue;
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
    possible &= MarkNeighbourhood(probe, marks) && bars_[probe].rounding < *tolerance_;
    pairs_matter |= bars_[probe].refinable > std::max(*tolerance_, bars_[probe].data) / 8;
    excess = std::max(excess, bars_[probe].total() / *tolerance_);
  }
  static const double near = Knob("NEAR", 1), far = Knob("FAR", 1);
  const double share = 1 - std::pow(1 - state_.options.theta, excess > 3 ? far : near);
  possible &= MarkBulk(state_.workspace, state_.domain.hierarchy(), concerns_, share, marks);
  if (!pairs_matter && !marks.empty()) return possible;
  return MarkBulk(state_.workspace, state_.spaces.numbering(), problem_.system().enlarged(),
                  indicators_, share, marks) &&
         possible;
}

}  // namespace stave
