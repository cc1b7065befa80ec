#include "server/adapt/cross_check.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/adapt/guarded.h"
#include "server/adapt/loop.h"
#include "server/base/status_macros.h"
#include "server/marching/marching.h"
#include "server/method/tolerance.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave {
namespace {

constexpr std::string_view kCheckMark = "STAVECHK";
constexpr const wavelet::Tuning::Check& kCheck = wavelet::kTuning.check;

// Whether a reference is accurate enough to judge a bar that is not below the tolerance.
bool IsConclusive(double error, const ProbeResult& own, double tolerance) {
  return error <= kCheck.conclusive_share * std::max(tolerance, own.error);
}

bool Contradicts(const CrossCheck::Reference& reference, const ProbeResult& own) {
  return std::abs(own.value - reference.value) > own.error + reference.error;
}

bool EndsRun(const StepGoal& goal, const StepReport& report) {
  return report.converged || goal.last || (goal.max_dofs && report.dofs >= *goal.max_dofs);
}

class CheckedMethod : public Method {
 public:
  CheckedMethod(std::unique_ptr<Method> method, std::shared_ptr<const Problem> problem,
                Workspace& workspace, CrossCheck check)
      : method_(std::move(method)),
        problem_(std::move(problem)),
        workspace_(workspace),
        check_(std::move(check)) {}

  void Refine(const StepGoal& goal) override { method_->Refine(goal); }
  void SetUp(const StepGoal& goal) override { method_->SetUp(goal); }
  void Solve(const StepGoal& goal) override { method_->Solve(goal); }
  StepReport Estimate(const StepGoal& goal) override { return method_->Estimate(goal); }
  bool NeedsTighterSolve(const StepGoal& goal, const StepReport& report) override {
    return method_->NeedsTighterSolve(goal, report);
  }
  void Mark(const StepGoal& goal, StepReport& report) override;
  std::string Save() const override;

 private:
  double ToleranceOf(size_t probe, const StepGoal& goal) const {
    return ProbeTolerance(problem_->probes[probe], goal).value_or(0);
  }
  int64_t DofLimit(const StepGoal& goal, const StepReport& report) const;
  bool IsDue(const StepGoal& goal, const StepReport& report) const;
  void RunCheck(const StepGoal& goal, const StepReport& report);
  absl::Status March(std::shared_ptr<const Problem> aimed, int64_t dof_limit, Workspace& workspace);
  void WidenBars(const StepGoal& goal, StepReport& report) const;
  void GiveUpIfRefutedForLong(const StepGoal& goal, StepReport& report);

  std::unique_ptr<Method> method_;
  std::shared_ptr<const Problem> problem_;
  Workspace& workspace_;
  CrossCheck check_;
};

// A run's first step should give some result soon. So it gets only a small check, and none, for
// which this gives 0, on a large mesh.
int64_t CheckedMethod::DofLimit(const StepGoal& goal, const StepReport& report) const {
  const int64_t for_mesh = kCheck.dofs_per_vertex * std::ssize(problem_->vertices);
  if (report.step > 1 || EndsRun(goal, report))
    return std::max({kCheck.dofs, for_mesh, report.dofs});
  return for_mesh <= kCheck.first_dofs ? kCheck.first_dofs : 0;
}

// A limit on time can make any step the last, so a run with a probe tolerance is checked all along.
bool CheckedMethod::IsDue(const StepGoal& goal, const StepReport& report) const {
  if (!EndsRun(goal, report) && !HasProbeTolerance(*problem_, goal)) return false;
  if (check_.references.empty()) return DofLimit(goal, report) > 0;
  if (DofLimit(goal, report) < kCheck.limit_growth * check_.dof_limit) return false;
  for (size_t k = 0; k < report.probes.size(); ++k) {
    const CrossCheck::Reference& reference = check_.references[k];
    const double accuracy =
        check_.dof_limit > 0 ? reference.error : std::min(reference.error, reference.aim);
    if (!IsConclusive(accuracy, report.probes[k], ToleranceOf(k, goal))) return true;
  }
  return false;
}

absl::Status CheckedMethod::March(std::shared_ptr<const Problem> aimed, int64_t dof_limit,
                                  Workspace& workspace) {
  STAVE_ASSIGN_OR_RETURN(const std::unique_ptr<Method> marching,
                         marching::Create(std::move(aimed), workspace));
  for (int step = 0; step < kCheck.steps; ++step) {
    const StepReport report = TakeStep(*marching, workspace, {.max_dofs = dof_limit}, {});
    for (size_t k = 0; k < report.probes.size(); ++k) {
      check_.references[k].value = report.probes[k].value;
      check_.references[k].error = report.probes[k].error;
    }
    if (report.converged || report.exhausted) return absl::OkStatus();
    if (report.dofs >= dof_limit) break;
  }
  check_.dof_limit = dof_limit;
  return absl::OkStatus();
}

// Each check starts afresh, so that a restored run needs only its results. It aims well below a
// bar that is still far from its tolerance, and then serves many steps.
void CheckedMethod::RunCheck(const StepGoal& goal, const StepReport& report) {
  auto aimed = std::make_shared<Problem>(*problem_);
  check_.references.clear();
  check_.dof_limit = 0;
  for (size_t k = 0; k < report.probes.size(); ++k) {
    const double tolerance = ToleranceOf(k, goal);
    const double bar = report.probes[k].error;
    const double aim = tolerance > 0
                           ? std::max(kCheck.aim_share * tolerance, kCheck.early_share * bar)
                           : kCheck.aim_share * bar;
    aimed->probes[k].tolerance = std::fmin(std::fmax(aim, 1e-300), 1e300);
    check_.references.push_back({0, HUGE_VAL, aim});
  }

  // The check's memory counts beside the wavelet method's, and its caller can cancel it.
  int64_t held = 0;
  Workspace workspace;
  workspace.Watch(
      [&] {
        workspace_.Poll();
        return false;
      },
      [&](int64_t bytes) {
        workspace_.AddOutsideBytes(bytes - std::exchange(held, bytes));
        return true;
      });
  const absl::Status status =
      Guarded([&] { return March(aimed, DofLimit(goal, report), workspace); });
  if (absl::IsCancelled(status) || absl::IsResourceExhausted(status)) throw Interruption(status);
  workspace_.AddOutsideBytes(-held);
}

void CheckedMethod::WidenBars(const StepGoal& goal, StepReport& report) const {
  const std::vector<ProbeResult> own = report.probes;
  for (size_t k = 0; k < check_.references.size(); ++k)
    report.probes[k].error = CheckedBar(own[k], check_.references[k], ToleranceOf(k, goal));
  report.converged = MeetsGoal(*problem_, goal, report);

  for (size_t k = 0; k < check_.references.size(); ++k) {
    const CrossCheck::Reference& reference = check_.references[k];
    const double tolerance = ToleranceOf(k, goal);
    if (Contradicts(reference, own[k]) && report.probes[k].error > tolerance) {
      report.warnings.push_back(absl::StrFormat(
          "The wavelet method has not resolved probe %d, so its bar was widened: a check by the "
          "marching method gives %.6g +- %.2g. Use method = \"marching\".",
          k + 1, reference.value, reference.error));
    } else if (report.converged && tolerance > 0 && !(reference.error <= tolerance)) {
      report.warnings.push_back(absl::StrFormat(
          "A check by the marching method did not reach the tolerance of probe %d, so its bar "
          "rests on the wavelet method's estimate alone.",
          k + 1));
    }
  }
}

void CheckedMethod::GiveUpIfRefutedForLong(const StepGoal& goal, StepReport& report) {
  double excess = 0;
  for (size_t k = 0; k < report.probes.size(); ++k) {
    if (const double tolerance = ToleranceOf(k, goal); tolerance > 0)
      excess = std::max(excess, report.probes[k].error / tolerance);
  }
  if (check_.refuted_steps == 0 || excess < check_.excess / 2) {
    check_.refuted_steps = 0;
    check_.excess = excess;
  }
  const int patience =
      report.dofs < kCheck.large_dofs ? kCheck.refuted_steps : kCheck.refuted_large_steps;
  if (++check_.refuted_steps < patience) return;
  check_.refuted_steps = 0;
  report.exhausted = true;
  report.warnings.emplace_back(
      "Refinement does not bring the wavelet method nearer to its check, so the run stops. Use "
      "method = \"marching\".");
}

void CheckedMethod::Mark(const StepGoal& goal, StepReport& report) {
  if (IsDue(goal, report)) RunCheck(goal, report);
  const bool claimed = report.converged;
  WidenBars(goal, report);
  if (report.converged) check_.refuted_steps = 0;
  if (claimed && !report.converged) GiveUpIfRefutedForLong(goal, report);
  method_->Mark(goal, report);
}

std::string CheckedMethod::Save() const {
  if (check_.references.empty()) return method_->Save();
  std::string head(kCheckMark);
  const auto put = [&](const auto& value) {
    head.append(reinterpret_cast<const char*>(&value), sizeof(value));
  };
  put(check_.dof_limit);
  put(check_.refuted_steps);
  put(check_.excess);
  for (const CrossCheck::Reference& reference : check_.references) put(reference);
  std::string bytes = method_->Save();
  bytes.insert(0, head);
  return bytes;
}

}  // namespace

double CheckedBar(const ProbeResult& own, const CrossCheck::Reference& reference,
                  double tolerance) {
  if (!IsConclusive(reference.error, own, tolerance) && !Contradicts(reference, own))
    return own.error;
  return std::max(own.error,
                  kCheck.margin * (std::abs(own.value - reference.value) + reference.error));
}

std::unique_ptr<Method> WithCrossCheck(std::unique_ptr<Method> method,
                                       std::shared_ptr<const Problem> problem, Workspace& workspace,
                                       CrossCheck check) {
  if (problem->probes.empty()) return method;
  return std::make_unique<CheckedMethod>(std::move(method), std::move(problem), workspace,
                                         std::move(check));
}

absl::StatusOr<CrossCheck> TakeCrossCheck(const Problem& problem, std::string_view& saved) {
  CrossCheck check;
  if (!saved.starts_with(kCheckMark)) return check;
  saved.remove_prefix(kCheckMark.size());
  bool sound = true;
  const auto take = [&](auto& value) {
    sound &= saved.size() >= sizeof(value);
    if (!sound) return;
    std::memcpy(&value, saved.data(), sizeof(value));
    saved.remove_prefix(sizeof(value));
  };
  take(check.dof_limit);
  take(check.refuted_steps);
  take(check.excess);
  check.references.resize(problem.probes.size());
  for (CrossCheck::Reference& reference : check.references) take(reference);
  sound &= check.dof_limit >= 0 && check.dof_limit < int64_t{1} << 48 && check.refuted_steps >= 0 &&
           check.refuted_steps < int64_t{1} << 48;
  if (!sound)
    return absl::DataLossError(
        "the saved solver state is damaged: its check is cut short or out of range");
  return check;
}

}  // namespace stave
