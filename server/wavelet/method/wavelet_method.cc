#include "server/wavelet/method/wavelet_method.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include "server/base/status_macros.h"
#include "server/method/tolerance.h"
#include "server/wavelet/estimate/algebraic_target.h"
#include "server/wavelet/estimate/describe.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

// One step's linear systems and their estimators.
struct WaveletMethod::Step {
  Step(std::unique_ptr<TestSpace> space, WaveletMethod& method)
      : test(std::move(space)),
        problem(*test, method.spaces_, *method.data_, method.probes_, method.options_,
                method.variables_.least_eigenvalue),
        global(problem),
        probes(problem, method.probes_) {}

  std::unique_ptr<TestSpace> test;
  DiscreteProblem problem;
  GlobalEstimator global;
  ProbeEstimator probes;
  StepReport sets;                                // The report's part that describes the sets.
  std::vector<std::optional<double>> tolerances;  // By probe.
  bool tight = false;                             // The step is known to be the last of its run.
  bool stalled = false;
  int rounds = 0;
};

WaveletMethod::WaveletMethod(std::shared_ptr<const Problem> problem, const SolverOptions& options,
                             Workspace& workspace)
    : problem_(std::move(problem)),
      options_(options),
      workspace_(workspace),
      domain_(*problem_),
      spaces_(workspace, domain_.hierarchy(), 1 + problem_->probes.size(), options.test_depth) {
  variables_.targets.resize(problem_->probes.size(), HUGE_VAL);
  spaces_.OnRenumber([this](std::span<const int> moved) {
    if (data_) data_->Renumber(workspace_, moved);
  });
}

WaveletMethod::~WaveletMethod() = default;

absl::Status WaveletMethod::Restore(std::string_view saved) {
  STAVE_ASSIGN_OR_RETURN(Checkpoint checkpoint, Decode(saved, domain_.hierarchy()));
  variables_ = std::move(checkpoint.variables);
  return spaces_.Restore(checkpoint);
}

std::string WaveletMethod::Save() const {
  return Encode(domain_.hierarchy(), variables_, spaces_.TrialById(), spaces_.vectors());
}

// Tells the workspace what is held outside it.
void WaveletMethod::AccountForMemory() {
  int64_t bytes = spaces_.bytes() + (data_ ? data_->bytes() : 0);
  for (const DiscreteProbe& probe : probes_) bytes += probe.functional.bytes();
  workspace_.SetOutsideBytes(bytes);
}

// Integrates the data with the present effort, and has the spaces take in what it found.
void WaveletMethod::Discretise() {
  Scaling scaling = data_ ? data_->scaling : ScalingOf(workspace_, domain_);
  // A saved solution is counted from the level that was saved with it.
  if (variables_.step > 0) scaling.reference = variables_.reference;
  variables_.reference = scaling.reference;
  for (size_t k = probes_.size(); k < problem_->probes.size(); ++k)
    probes_.emplace_back(workspace_, domain_, scaling, problem_->probes[k]);

  data_.reset();
  data_ = std::make_unique<Discretisation>(workspace_, domain_, spaces_.numbering(), scaling,
                                           options_.norm_shift, variables_.effort);
  DataIndicators seeds(0);
  data_->source.Seeds(seeds);
  PairsById required;
  for (const DataIndicator& seed : seeds.list()) AddTrialPairs(domain_.hierarchy(), seed, required);
  spaces_.RequireInTestSpace(required);
  for (const DataIndicator& seed : data_->boundary.seeds().list())
    AddTrialPairs(domain_.hierarchy(), seed, variables_.marks);
}

// Makes the coarsest set on which the estimators mean something, less the pairs that it marks.
void WaveletMethod::MakeFirstSet() {
  spaces_.Refine({{{0, 0}, {0}}, {{0, 1}, {0}}});
  const auto too_coarse = [&] {
    return spaces_.trial().slices()[0].vertices.size() < kTuning.start.vertices ||
           (!probes_.empty() && spaces_.enlarged().size() < kTuning.start.pairs_with_probes);
  };
  while (options_.refinement == Refinement::kAdaptive && too_coarse())
    spaces_.RefineUniformly(Refinement::kSparse);
  variables_.marks[{1, 0}].push_back(0);
  for (const DiscreteProbe& probe : probes_) {
    if (probe.neighbourhood)
      AddTrialPairs(domain_.hierarchy(), probe.neighbourhood->First(), variables_.marks);
  }
}

void WaveletMethod::Refine(const StepGoal& /*goal*/) {
  assert(!step_);
  workspace_.Reset();
  AccountForMemory();
  if (!data_ || data_->effort != variables_.effort) Discretise();
  if (variables_.step == 0) MakeFirstSet();
  if (options_.refinement == Refinement::kAdaptive && !variables_.marks.empty()) {
    spaces_.Refine(variables_.marks);
  } else {
    spaces_.RefineUniformly(options_.refinement);
  }
  variables_.marks.clear();
}

void WaveletMethod::SetUp(const StepGoal& goal) {
  workspace_.Reset();
  AccountForMemory();
  auto test = std::make_unique<TestSpace>(spaces_.MakeTestSpace());
  data_->Update(*test);
  AccountForMemory();
  step_ = std::make_unique<Step>(std::move(test), *this);

  DescribeSets(step_->problem.system(), step_->sets);
  step_->sets.step = variables_.step + 1;
  step_->tight = goal.last || (goal.max_dofs && step_->sets.dofs >= *goal.max_dofs);
  for (const Probe& probe : problem_->probes)
    step_->tolerances.push_back(ProbeTolerance(probe, goal));
  for (double& target : variables_.targets) target /= kTuning.iteration.expected_fall;
}

void WaveletMethod::Solve(const StepGoal& /*goal*/) {
  double share = options_.xi / 2;
  // Where there are probes, their own targets make the last solve tight.
  if (step_->tight && probes_.empty()) share = std::min(share, kTuning.iteration.tight_share);
  step_->stalled = !step_->problem.Solve(share, variables_.targets);
  variables_.least_eigenvalue = step_->problem.least_eigenvalue();
  ++step_->rounds;
}

StepReport WaveletMethod::Estimate(const StepGoal& goal) {
  const GlobalEstimate& global = step_->global.Estimate();
  const double unit = 1 / std::sqrt(data_->scaling.mass);
  StepReport report = step_->sets;
  report.estimate = unit * global.misfit;
  report.relative_estimate = global.relative;
  report.initial_error = unit * global.initial_error;
  report.residual = unit * std::sqrt(global.squared_residual);
  report.data_error = unit * global.data_error;
  report.algebraic_error = unit * global.algebraic_error;
  report.iterations = step_->problem.primal().iterations;
  for (const ProbeEstimate& probe : step_->probes.Estimate(global, step_->tolerances))
    report.probes.push_back({probe.value, probe.bar()});
  report.converged = MeetsGoal(*problem_, goal, report);
  return report;
}

// A step that turns out to be the last of its run is solved again, tightly.
bool WaveletMethod::NeedsTighterSolve(const StepGoal& /*goal*/, const StepReport& report) {
  const bool was_tight = std::exchange(step_->tight, step_->tight || report.converged);
  bool again = probes_.empty() && step_->tight != was_tight;
  for (size_t probe = 0; probe < probes_.size(); ++probe) {
    const AlgebraicTarget target =
        TargetFor(step_->probes.last()[probe], step_->tolerances[probe], options_.xi, step_->tight);
    variables_.targets[probe] = target.product;
    again |= target.missed;
  }
  return again && !step_->stalled && step_->rounds < kTuning.iteration.rounds;
}

// The caller may have widened a bar in the report. If the estimator's own bar already meets the
// tolerance, it must then fall all the same.
std::vector<UnmetProbe> WaveletMethod::UnmetProbes(const StepReport& report) const {
  std::vector<UnmetProbe> unmet;
  for (size_t probe = 0; probe < probes_.size(); ++probe) {
    const std::optional<double> tolerance = step_->tolerances[probe];
    if (!tolerance || report.probes[probe].error <= *tolerance) continue;
    const double own = step_->probes.last()[probe].bar();
    const double lower = std::max(own / kTuning.iteration.expected_fall, 1e-300);
    unmet.push_back(
        {probe, own <= *tolerance ? lower : *tolerance, report.probes[probe].error > own});
  }
  return unmet;
}

// A step that has met its goal marks for the norm, so that a further step has something to add.
bool WaveletMethod::MarkPairs(const StepGoal& goal, const StepReport& report) {
  if (options_.refinement != Refinement::kAdaptive) return true;
  Marker marker(step_->problem.system(), domain_.hierarchy(), options_, variables_.marks);
  const std::vector<UnmetProbe> unmet = UnmetProbes(report);
  bool possible = unmet.empty() || marker.MarkForProbes(step_->probes, probes_, unmet);
  if (unmet.empty() || !MeetsTolerance(goal, report)) possible &= marker.MarkForNorm(step_->global);
  return possible;
}

// Returns false if the quadrature's error keeps the run from its goal at the greatest effort too.
bool WaveletMethod::RaiseEffortIfNeeded(const StepGoal& goal) {
  const GlobalEstimate& global = step_->global.last();
  double of_probes = 0;
  for (size_t probe = 0; probe < probes_.size(); ++probe) {
    of_probes = std::max(of_probes, step_->probes.last()[probe].quadrature /
                                        step_->tolerances[probe].value_or(HUGE_VAL));
  }
  const bool aims_at_norm = goal.tolerance || !HasProbeTolerance(*problem_, goal);
  const double of_norm =
      aims_at_norm && global.relative > 0 ? global.relative_quadrature / global.relative : 0;
  if (!(std::max(of_norm, of_probes) > kTuning.marking.quadrature_share)) return true;
  if (variables_.effort < kTuning.max_effort) {
    ++variables_.effort;
    return true;
  }
  return of_probes < 1 && global.relative_quadrature < goal.tolerance.value_or(HUGE_VAL);
}

void WaveletMethod::Mark(const StepGoal& goal, StepReport& report) {
  const auto give_up = [&](std::string reason) {
    report.warnings.push_back(std::move(reason));
    report.exhausted = true;
  };
  if (step_->stalled && report.converged)
    report.warnings.emplace_back("The iteration stalled; the error bars include what it left.");
  if (step_->tight)
    report.true_error = TrueErrorOf(workspace_, domain_, spaces_, variables_.reference);
  const bool refinable = MarkPairs(goal, report);
  if (!report.converged) {
    if (data_->coefficients.contrast() > kTuning.marking.warning_contrast)
      report.warnings.emplace_back(
          "A formula makes the conductivity jump or dip sharply inside cells, which is slow to "
          "resolve. A mesh with its own region there costs far less.");
    if (step_->stalled)
      give_up(
          "The iteration stalled, so the run stops; the error bars include what it left. The "
          "wavelet "
          "method's preconditioner does not suit this problem's scales. Use method = "
          "\"marching\".");
    if (!refinable)
      give_up("The error sits where the mesh or the time step has reached the limit of rounding.");
    if (!RaiseEffortIfNeeded(goal))
      give_up(
          "The data cannot be integrated, or a coefficient not be separated into factors in time "
          "and space, well enough for the tolerance. Put jumps on mesh lines, or smooth what "
          "moves.");
  }
  step_.reset();
  ++variables_.step;
}

}  // namespace stave::wavelet
