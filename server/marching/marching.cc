#include "server/marching/marching.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/status_macros.h"
#include "server/marching/first_mesh.h"
#include "server/marching/saved.h"
#include "server/marching/stage.h"
#include "server/method/tolerance.h"

namespace stave::marching {
namespace {

// Bounds on a formula can be far too wide, so initial and boundary values are sampled.
double SampledRange(const Model& model) {
  Range range;
  for (const Term& term : model.terms) {
    const bool is_start = term.kind == Term::Kind::kInitial && StartsFromFormula(model.problem);
    if (!is_start && term.kind != Term::Kind::kValue && term.kind != Term::Kind::kExchange)
      continue;
    if (term.kind == Term::Kind::kExchange && term.part == Term::Part::kMaterial) continue;
    const Box domain = model.Domain(term);
    for (int k = 0; k < 200; ++k) {
      const auto share = [&](double stride) { return std::fmod(k * stride, 1.0); };
      Point x = {};
      for (int axis = 0; axis < kMaxDimension; ++axis) {
        x[axis] = std::lerp(domain.low[axis], domain.high[axis],
                            share(std::sqrt(2 + axis * (axis + 1) / 2)));
      }
      const double value =
          term.coefficients.back()(is_start ? 0 : share(0.618034) * model.end, x, model.typical);
      if (std::isfinite(value)) range.Include(model.bounds.Clamp(value));
    }
  }
  return range.width();
}

// How much u may vary, before any solution tells.
double GuessRange(const Model& model, const StepGoal& goal) {
  if (const double sampled = SampledRange(model); sampled > 0) return sampled;
  double range = kInfinity;
  for (const Material& material : model.problem.materials) {
    const double rise = std::abs(material.melting[1] - model.typical);
    if (material.latent_heat > 0 && rise > 0) range = std::min(range, rise);
  }
  if (std::isfinite(range)) return range;
  for (const Probe& probe : model.problem.probes) {
    if (probe.quantity == Probe::Quantity::kFlow || probe.reduction == Probe::Reduction::kReaches)
      continue;
    range = std::min(range,
                     tuning::kRangeOverTolerance * ProbeTolerance(probe, goal).value_or(kInfinity));
  }
  return std::isfinite(range) ? range : 1e-2 * std::max(std::abs(model.typical), 1e-3);
}

void DescribeSpace(const Stage& stage, StepReport& report) {
  const Mesh& mesh = stage.mesh();
  report.dofs = report.enlarged_dofs = stage.space().size();
  report.test_dofs = stage.lower().size();
  report.space_generation = std::ranges::max(mesh.generations);
  // An unknown counts with the coarsest cell that has it.
  std::vector<int> generations(stage.space().size(), report.space_generation);
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    for (const int dof : stage.space().dofs(cell)) {
      if (dof >= 0) generations[dof] = std::min(generations[dof], mesh.generations[cell]);
    }
  }
  std::map<int, int64_t> counts;
  for (const int generation : generations) ++counts[generation];
  for (const auto& [generation, dofs] : counts)
    report.counts.push_back({report.time_level, generation, dofs});
}

class Marching : public Method {
 public:
  Marching(std::shared_ptr<const Problem> problem, Workspace& workspace, SavedStep last,
           std::unique_ptr<MeshTree> tree)
      : problem_(std::move(problem)),
        workspace_(workspace),
        last_(std::move(last)),
        tree_(std::move(tree)) {}

  void Refine(const StepGoal& goal) override {
    last_.trajectory = {};
    kept_ = {};
    ++last_.step;
    if (!analysis_) analysis_ = std::make_unique<Analysis>(*problem_);
    if (tree_) return tree_->Apply(workspace_, last_.plan.changes);
    tree_ = FirstMesh(workspace_, analysis_->model, analysis_->timetable);
    last_.plan.accuracy.range = GuessRange(analysis_->model, goal);
    if (analysis_->model.sharp) last_.plan.accuracy.time *= tuning::kFirstTimeAtFronts;
  }

  void SetUp(const StepGoal& goal) override {
    stage_.reset();
    stage_ = std::make_unique<Stage>(workspace_, *analysis_, *tree_, last_.plan.accuracy, goal,
                                     last_.focus, last_.step);
  }

  // A coarse mesh may run away, or overshoot to a bad u, where the problem does not. So a breakdown
  // counts only if it comes again on finer ones.
  void Solve(const StepGoal& goal) override {
    for (int tries = 1;; ++tries) {
      try {
        return stage_->Solve();
      } catch (const Breakdown& breakdown) {
        if (tries == tuning::kTriesOfABreakdown ||
            stage_->space().size() > tuning::kMostDofsToRetry) {
          throw Interruption(absl::FailedPreconditionError(breakdown.what()));
        }
      }
      std::vector<CellChange> changes;
      for (const int number : stage_->mesh().numbers) changes.push_back({number, 0, 2});
      tree_->Apply(workspace_, changes);
      last_.plan.accuracy.time =
          std::max(last_.plan.accuracy.time / 3, tuning::kFinestTimeAccuracy);
      SetUp(goal);
    }
  }

  StepReport Estimate(const StepGoal& goal) override {
    try {
      probes_ = stage_->EstimateProbes(last_.values);
    } catch (const Breakdown& breakdown) {
      throw Interruption(absl::FailedPreconditionError(breakdown.what()));
    }
    field_ = stage_->EstimateField();
    const Runs& runs = stage_->runs();
    const Bar& bar = field_.bar;
    StepReport report = {.step = last_.step, .method = MethodName::kMarching};
    report.time_level = static_cast<int>(std::ceil(std::log2(runs.fine.trajectory.panels())));
    DescribeSpace(*stage_, report);
    report.estimate = bar.space + bar.time;
    report.residual = bar.space;
    report.data_error = bar.data;
    report.algebraic_error = bar.rounding;
    report.relative_estimate =
        bar.total() > 0 ? bar.total() / std::max(bar.total(), field_.size) : 0;
    report.iterations = static_cast<int>(std::min<int64_t>(runs.fine.solves, INT32_MAX));
    for (const ProbeEstimate& probe : probes_) {
      report.probes.push_back({probe.reading.value, probe.error});
      report.probe_details.push_back(probe.reading.detail);
    }
    report.energy = stage_->energy();
    report.converged = MeetsGoal(*problem_, goal, report) && !IsBlind();
    AddWarnings(report);
    return report;
  }

  bool NeedsTighterSolve(const StepGoal& /*goal*/, const StepReport& /*report*/) override {
    return false;
  }

  void Mark(const StepGoal& goal, StepReport& report) override {
    Run& run = stage_->runs().fine;
    Accuracy accuracy = last_.plan.accuracy;
    if (run.range.width() > 0) accuracy.range = run.range.width();
    bool exhausted = false;
    accuracy.largest_change = stage_->largest_change();
    last_.plan =
        marching::Mark(stage_->mesh(), analysis_->model, stage_->discretisation().roughness,
                       stage_->runs().fronts, accuracy, Targets(goal, report), exhausted);
    if (IsBlind()) {
      for (const int cell : stage_->discretisation().roughness.unresolved) {
        last_.plan.changes.push_back({stage_->mesh().numbers[cell], 0, 1});
      }
      exhausted &= accuracy.quadrature <= tuning::kFinestQuadratureAccuracy;
      last_.plan.accuracy.quadrature =
          std::max(accuracy.quadrature / 30, tuning::kFinestQuadratureAccuracy);
    }
    report.exhausted = exhausted && !report.converged;
    if (report.exhausted && (goal.tolerance || HasProbeTolerance(*problem_, goal))) {
      report.warnings.emplace_back(
          "the tolerance cannot be met: what is left of the error is from rounding, or from data "
          "that the finest quadrature and time steps do not resolve");
    }
    if (report.converged || report.exhausted || goal.last ||
        report.dofs >= goal.max_dofs.value_or(INT64_MAX)) {
      report.true_error =
          TrueError(*problem_, stage_->space(), run.trajectory.Field(problem_->end));
    }
    last_.lines = tree_->lines();
    last_.edges = tree_->BisectedEdges();
    last_.degrees = tree_->degrees();
    last_.focus.clear();
    last_.values.clear();
    for (const ProbeEstimate& probe : probes_) {
      last_.focus.push_back(probe.reading.measurement.time);
      last_.values.push_back(probe.reading.value);
    }
    last_.bounds = analysis_->model.bounds;
    last_.trajectory = std::move(run.trajectory.data());
    stage_.reset();
    probes_.clear();
    // It is held, and copied when it is saved.
    kept_ = algebra::Reservation(workspace_, 16 * last_.trajectory.shapes.size());
  }

  std::string Save() const override { return Encode(last_); }

 private:
  // Bounds say that the data has something which no quadrature point has met.
  bool IsBlind() const { return stage_->discretisation().doubt() > tuning::kBlindDoubt; }

  // Once all tolerances are met, or if there are none, a further step is to gain a fixed factor.
  std::vector<Target> Targets(const StepGoal& goal, const StepReport& report) const {
    const auto further = [](const Bar& bar) { return bar.total() / tuning::kGainOfAFurtherStep; };
    std::vector<Target> targets;
    for (const auto& [reading, bar, error] : probes_) {
      if (bar.allowed) targets.push_back({&bar, report.converged ? further(bar) : *bar.allowed});
    }
    if (stage_->wants_field()) {
      const bool unmet = goal.tolerance && !report.converged;
      targets.push_back(
          {&field_.bar, unmet ? *goal.tolerance * field_.size : further(field_.bar), true});
    }
    return targets;
  }

  void AddWarnings(StepReport& report) const {
    const Runs& runs = stage_->runs();
    if (IsBlind()) {
      report.warnings.emplace_back(
          "a formula may have a peak or a layer that the quadrature has not found, so the bars may "
          "be too narrow");
    }
    double margin = runs.ramp + tuning::kTableMargin * runs.fine.range.width();
    margin += std::max(std::abs(runs.fine.range.high - runs.coarse.range.high),
                       std::abs(runs.fine.range.low - runs.coarse.range.low));
    for (const std::string& name :
         stage_->discretisation().fine.general().TablesLeft(runs.fine.ranges, margin)) {
      report.warnings.push_back(absl::StrFormat(
          "tables.%s: u runs from %.6g to %.6g, and leaves this table; its end value is used there",
          name, analysis_->model.bounds.Clamp(runs.fine.range.low),
          analysis_->model.bounds.Clamp(runs.fine.range.high)));
    }
  }

  std::shared_ptr<const Problem> problem_;
  Workspace& workspace_;
  SavedStep last_;
  std::unique_ptr<MeshTree> tree_;
  std::unique_ptr<Analysis> analysis_;
  algebra::Reservation kept_;
  std::unique_ptr<Stage> stage_;  // This and the rest live from `SetUp` to `Mark`.
  std::vector<ProbeEstimate> probes_;
  FieldEstimate field_;
};

}  // namespace

bool IsSaved(std::string_view saved) { return saved.starts_with(kSavedMark); }

absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> problem,
                                               Workspace& workspace, std::string_view saved) {
  SavedStep last;
  std::unique_ptr<MeshTree> tree;
  if (!saved.empty()) {
    STAVE_ASSIGN_OR_RETURN(last, Decode(saved));
    STAVE_ASSIGN_OR_RETURN(tree, RestoreTree(*problem, last));
  }
  return std::make_unique<Marching>(std::move(problem), workspace, std::move(last),
                                    std::move(tree));
}

}  // namespace stave::marching
