#include "server/wavelet/estimate/step.h"

#include <algorithm>
#include <cmath>

#include "server/wavelet/estimate/describe.h"
#include "server/wavelet/estimate/discrete_problem.h"
#include "server/wavelet/estimate/global_estimator.h"
#include "server/wavelet/estimate/probe_estimator.h"

namespace stave {
namespace {

// An adaptive run starts from the first sparse grid with this many vertices, or from the initial
// mesh: a coarser one has too few to show anything.
constexpr size_t kFirstVertices = 9;
// On a handful of pairs a bar can be small by chance, and this many cost next to nothing.
constexpr size_t kFirstDofsWithProbes = 300;
// The algebraic error of a run's last step, against its estimate.
constexpr double kTightShare = 0.03;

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

class Round {
 public:
  Round(State& state, const StepGoal& goal, const std::function<void(std::string_view)>& announce)
      : state_(state),
        goal_(goal),
        announce_(announce),
        problem_(state),
        global_(state, problem_),
        probes_(state, problem_, goal.probe_tolerance) {}

  // The paper's inner loop. A step that turns out to be the last goes round again, tightly.
  StepReport Run() {
    DescribeSets(problem_.system(), report_);
    tight_ = goal_.last || (goal_.max_dofs && report_.dofs >= *goal_.max_dofs);
    for (double& target : state_.bookmark.targets) target /= 2;  // The bars will have fallen.
    for (bool again = true; again;) {
      announce_("solving");
      const bool solved = problem_.Solve(AlgebraicShare(), state_.bookmark.targets);
      announce_("estimating");
      Estimate();
      const bool was_tight = std::exchange(tight_, tight_ || report_.converged);
      again = (RetargetProbes() || (tight_ != was_tight && state_.probes.empty())) && solved;
      if (!solved)
        report_.warnings.emplace_back(
            "The iteration stalled; the error bars include what it left.");
    }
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
  const StepGoal& goal_;
  const std::function<void(std::string_view)>& announce_;
  DiscreteProblem problem_;
  GlobalEstimator global_;
  ProbeEstimator probes_;
  StepReport report_;
  bool tight_ = false;
  int estimates_ = 0;
};

}  // namespace

StepReport TakeStep(State& state, const StepGoal& goal, const StepControl& control) {
  const std::function<void(std::string_view)> announce = [&](std::string_view phase) {
    state.workspace.Poll();
    if (control.phase) control.phase(phase);
  };
  announce("refining");
  state.workspace.Reset();
  state.Account();
  PrepareData(state);
  Refine(state);

  announce("setting up");
  state.workspace.Reset();
  state.Account();
  StepReport report = Round(state, goal, announce).Run();
  report.step = ++state.bookmark.step;
  return report;
}

}  // namespace stave
