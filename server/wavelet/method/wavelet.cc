#include "server/wavelet/method/wavelet.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "server/base/status_macros.h"
#include "server/wavelet/estimate/describe.h"
#include "server/wavelet/estimate/discrete_problem.h"
#include "server/wavelet/estimate/global_estimator.h"
#include "server/wavelet/estimate/probe_estimator.h"
#include "server/wavelet/method/wavelet_method.h"

namespace stave::wavelet {
namespace {

// An adaptive run starts from the first sparse grid with this many vertices, or from the initial
// mesh: a coarser one has too few to show anything.
constexpr size_t kFirstVertices = 9;
// On a handful of pairs a bar can be small by chance, and this many cost next to nothing.
constexpr size_t kFirstDofsWithProbes = 300;
// The algebraic error of a run's last step, against its estimate.
constexpr double kTightShare = 0.03;

// Whether each connected part of the body has a prescribed value, convection or a reaction.
bool IsAnchored(const Problem& problem) {
  std::vector<int> parent(problem.vertices.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto part_of = [&](int vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  for (const Corners& cell : problem.cells) {
    for (int k = 1; k <= problem.dimension; ++k) parent[part_of(cell[k])] = part_of(cell[0]);
  }
  std::vector<bool> anchored(parent.size());
  for (size_t cell = 0; cell < problem.cells.size(); ++cell) {
    if (!problem.materials[problem.cell_material[cell]].reaction.is_zero())
      anchored[part_of(problem.cells[cell][0])] = true;
  }
  for (const BoundaryFacet& facet : problem.facets) {
    const BoundaryCondition& condition = problem.conditions[facet.condition];
    if (condition.value || !condition.transfer.is_zero())
      anchored[part_of(problem.cells[facet.cell][0])] = true;
  }
  return std::ranges::all_of(problem.cells,
                             [&](const Corners& cell) { return anchored[part_of(cell[0])]; });
}

PairsById RealiseAll(Hierarchy& hierarchy, const Concerns& concerns) {
  PairsById pairs;
  for (const Concern& concern : concerns.list()) Realise(hierarchy, concern, pairs);
  return pairs;
}

void PrepareData(State& state) {
  if (state.data && state.data->effort == state.bookmark.effort) return;
  if (!state.data) {
    state.scaling = ScalingOf(state.workspace, state.domain);
    // A saved solution is counted from the level that was saved with it.
    if (state.bookmark.step > 0) state.scaling.reference = state.bookmark.reference;
    state.bookmark.reference = state.scaling.reference;
    for (const Probe& probe : state.problem->probes) {
      const ProbeFunctional& functional =
          state.probes.emplace_back(state.workspace, state.domain, probe);
      state.neighbourhoods.emplace_back();
      if (probe.at) state.neighbourhoods.back().emplace(state.domain, state.scaling, functional);
    }
  }
  state.data.emplace(state.workspace, state.domain, state.spaces.numbering(), state.scaling,
                     state.options.norm_shift, state.bookmark.effort);
  Concerns seeds(0);
  state.data->source.Seeds(seeds);
  state.spaces.RequireInTestSpace(RealiseAll(state.domain.hierarchy(), seeds));
  for (const Concern& seed : state.data->boundary.seeds().list()) {
    Realise(state.domain.hierarchy(), seed, state.bookmark.marks);
  }
}

void Refine(State& state) {
  Spaces& spaces = state.spaces;
  const bool adaptive = state.options.refinement == Refinement::kAdaptive;
  if (state.bookmark.step == 0) {
    spaces.Refine({{{0, 0}, {0}}, {{0, 1}, {0}}});
    while (adaptive && spaces.trial().slices()[0].vertices.size() < kFirstVertices) {
      spaces.RefineUniformly(Refinement::kSparse);
    }
    while (adaptive && !state.probes.empty() && spaces.enlarged().size() < kFirstDofsWithProbes) {
      spaces.RefineUniformly(Refinement::kSparse);
    }
    state.bookmark.marks[{1, 0}].push_back(0);
    for (const std::optional<Neighbourhood>& near : state.neighbourhoods) {
      if (near) Realise(state.domain.hierarchy(), near->First(), state.bookmark.marks);
    }
  }
  if (adaptive && !state.bookmark.marks.empty()) {
    spaces.Refine(state.bookmark.marks);
  } else {
    spaces.RefineUniformly(state.options.refinement);
  }
  state.bookmark.marks.clear();
}

}  // namespace

class WaveletMethod::Round {
 public:
  Round(State& state, const StepGoal& goal)
      : state_(state),
        goal_(goal),
        problem_(state),
        global_(state, problem_),
        probes_(state, problem_, goal.probe_tolerance) {
    DescribeSets(problem_.system(), report_);
    report_.step = state_.bookmark.step + 1;
    tight_ = goal_.last || (goal_.max_dofs && report_.dofs >= *goal_.max_dofs);
    for (double& target : state_.bookmark.targets) target /= 2;  // The bars will have fallen.
  }

  void Solve() { solved_ = problem_.Solve(AlgebraicShare(), state_.bookmark.targets); }

  StepReport Report() {
    Estimate();
    return report_;
  }

  // A step that turns out to be the last goes round again, tightly.
  bool NeedsTighterSolve() {
    const bool was_tight = std::exchange(tight_, tight_ || report_.converged);
    return (RetargetProbes() || (tight_ != was_tight && state_.probes.empty())) && solved_;
  }

  StepReport Finish() {
    if (!solved_)
      report_.warnings.emplace_back("The iteration stalled; the error bars include what it left.");
    if (tight_) report_.true_error = TrueErrorOf(state_);
    MarkOrRaiseEffort();
    return report_;
  }

 private:
  double AlgebraicShare() const {
    const double share = state_.options.xi / 2;
    return tight_ && state_.probes.empty() ? std::min(share, kTightShare) : share;
  }

  // Sets each probe's target for the product of the two algebraic errors. That product bounds the
  // error of the value. But the indicators feel each factor alone, and if noise is marked, the
  // noise grows and the run never ends. True if this step should go on to the new targets.
  bool RetargetProbes() {
    bool again = false;
    for (size_t probe = 0; probe < state_.probes.size(); ++probe) {
      const ProbeEstimator::Bar& bar = probes_.bars()[probe];
      const double size = std::max(bar.refinable - bar.noise + bar.data + bar.rounding,
                                   goal_.probe_tolerance.value_or(0) / 2);
      const double allowed = state_.options.xi * size / 5;
      double& target = state_.bookmark.targets[probe];
      target = tight_ || goal_.probe_tolerance ? allowed : 10 * allowed;
      if (target > allowed) continue;
      again |= bar.algebraic > 2 * allowed || bar.noise > 3 * allowed;
      if (bar.noise > 0)
        target = std::min(target, bar.algebraic * std::pow(allowed / bar.noise, 2));
    }
    return again && estimates_ < 6;
  }

  void Estimate() {
    ++estimates_;
    global_.Estimate(report_);
    probes_.Estimate(report_);
    report_.iterations = problem_.primal().iterations;
    report_.converged =
        (goal_.tolerance || goal_.probe_tolerance) && !GlobalUnmet() && !ProbesUnmet();
  }

  bool GlobalUnmet() const {
    return goal_.tolerance && !(report_.relative_estimate <= *goal_.tolerance);
  }
  bool ProbesUnmet() const {
    return goal_.probe_tolerance &&
           !std::ranges::all_of(report_.probes, [&](const ProbeResult& probe) {
             return probe.error <= *goal_.probe_tolerance;
           });
  }

  // The largest doubt about the data against its tolerance, or against the present error if that
  // is larger or `final` is false.
  double DoubtShare(bool final) const {
    double share = global_.relative_doubt() / (final ? goal_.tolerance.value_or(HUGE_VAL)
                                                     : std::max(report_.relative_estimate, 1e-300));
    if (goal_.probe_tolerance && !goal_.tolerance) share = 0;
    for (const ProbeEstimator::Bar& bar : probes_.bars()) {
      if (goal_.probe_tolerance) share = std::max(share, bar.doubt / *goal_.probe_tolerance);
    }
    return share;
  }

  void MarkOrRaiseEffort() {
    Bookmark& bookmark = state_.bookmark;
    bool possible = true;
    if (state_.options.refinement == Refinement::kAdaptive) {
      if (ProbesUnmet()) possible &= probes_.Mark(bookmark.marks);
      if (GlobalUnmet() || !ProbesUnmet()) possible &= global_.Mark(bookmark.marks);
    }
    if (report_.converged) return;
    if (state_.data->coefficients.contrast() > 20)
      report_.warnings.emplace_back(
          "A formula makes the conductivity jump or dip sharply inside cells, which is slow to "
          "resolve. A mesh with its own region there costs far less.");
    if (!possible)
      report_.warnings.emplace_back(
          "The error sits where the mesh or the time step has reached the limit of rounding.");
    if (DoubtShare(false) > 0.25 && bookmark.effort < kMaxEffort) {
      ++bookmark.effort;
    } else if (DoubtShare(true) >= 1 && DoubtShare(false) > 0.25) {
      possible = false;
      report_.warnings.emplace_back(
          "The data cannot be integrated, or a coefficient not be separated into factors in time "
          "and space, well enough for the tolerance. Put jumps on mesh lines, or smooth what "
          "moves.");
    }
    report_.exhausted = !possible;
  }

  State& state_;
  StepGoal goal_;
  DiscreteProblem problem_;
  GlobalEstimator global_;
  ProbeEstimator probes_;
  StepReport report_;
  bool tight_ = false;
  bool solved_ = true;
  int estimates_ = 0;
};

WaveletMethod::WaveletMethod(std::shared_ptr<const Problem> problem, const SolverOptions& options,
                             Workspace& workspace)
    : state_(std::move(problem), options, workspace) {}
WaveletMethod::~WaveletMethod() = default;

absl::Status WaveletMethod::Restore(std::string_view saved) {
  STAVE_ASSIGN_OR_RETURN(Checkpoint checkpoint, Decode(saved, state_.domain.hierarchy()));
  state_.bookmark = std::move(checkpoint.bookmark);
  return state_.spaces.Restore(checkpoint);
}

void WaveletMethod::Refine(const StepGoal& /*goal*/) {
  state_.workspace.Reset();
  state_.Account();
  PrepareData(state_);
  wavelet::Refine(state_);
}
void WaveletMethod::SetUp(const StepGoal& goal) {
  state_.workspace.Reset();
  state_.Account();
  round_ = std::make_unique<Round>(state_, goal);
}
void WaveletMethod::Solve(const StepGoal& /*goal*/) { round_->Solve(); }
StepReport WaveletMethod::Estimate(const StepGoal& /*goal*/) { return round_->Report(); }
bool WaveletMethod::NeedsTighterSolve(const StepGoal& /*goal*/, const StepReport& /*report*/) {
  return round_->NeedsTighterSolve();
}
void WaveletMethod::Mark(const StepGoal& /*goal*/, StepReport& report) {
  report = round_->Finish();
  round_.reset();
  ++state_.bookmark.step;
}

std::string WaveletMethod::Save() const {
  return Encode(state_.domain.hierarchy(), state_.bookmark, state_.spaces.TrialById(),
                state_.spaces.vectors());
}

namespace {

absl::Status CheckNormShift(const Problem& problem, const SolverOptions& options) {
  if (options.norm_shift > 0 || IsAnchored(problem)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "solver.norm_shift: 0 needs a prescribed value, convection or a reaction on each part of "
      "the body");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> problem,
                                               const SolverOptions& options, Workspace& workspace) {
  STAVE_RETURN_IF_ERROR(CheckNormShift(*problem, options));
  return std::make_unique<WaveletMethod>(std::move(problem), options, workspace);
}

absl::StatusOr<std::unique_ptr<Method>> Restore(std::shared_ptr<const Problem> problem,
                                                const SolverOptions& options, Workspace& workspace,
                                                std::string_view saved) {
  STAVE_RETURN_IF_ERROR(CheckNormShift(*problem, options));
  auto method = std::make_unique<WaveletMethod>(std::move(problem), options, workspace);
  STAVE_RETURN_IF_ERROR(method->Restore(saved));
  return method;
}

}  // namespace stave::wavelet
