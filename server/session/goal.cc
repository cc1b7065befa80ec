#include "server/session/goal.h"

#include <array>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"

namespace stave {
namespace {

template <typename Number>
absl::Status RequirePositive(const char* key, std::optional<Number> value) {
  if (!value || (*value > 0 && std::isfinite(*value))) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(key, ": must be a positive, finite number, not ", *value));
}

bool ProbeStillConverged(const Goal& goal, const Standing& standing, size_t probe) {
  const StepReport& last = *standing.last;
  const std::optional<double> own =
      probe < standing.own_tolerances.size() ? standing.own_tolerances[probe] : std::nullopt;
  const std::optional<double> wanted = own ? own : goal.probe_tolerance;
  if (!wanted) return true;
  const bool solved_for =
      own ? standing.goal.own_tolerances : standing.goal.probe_tolerance.has_value();
  const bool never_reached =
      probe < last.probe_details.size() && !last.probe_details[probe].reached;
  return solved_for && (never_reached || last.probes[probe].error <= *wanted);
}

// A step is known to meet only the kinds of tolerance that it was solved for.
bool StillConverged(const Goal& goal, const Standing& standing) {
  if (standing.state != SessionState::kConverged || !goal.has_tolerance()) return false;
  if (goal.tolerance &&
      (!standing.goal.tolerance || standing.last->relative_estimate > *goal.tolerance)) {
    return false;
  }
  for (size_t probe = 0; probe < standing.last->probes.size(); ++probe) {
    if (!ProbeStillConverged(goal, standing, probe)) return false;
  }
  return true;
}

}  // namespace

std::string_view NameOf(SessionState state) {
  constexpr std::array kNames = {"created",  "queued",      "running",    "converged", "steps_done",
                                 "max_dofs", "max_seconds", "max_memory", "cancelled", "failed"};
  return kNames.at(static_cast<size_t>(state) - 1);
}

absl::Status Validate(const Goal& goal, int64_t probes) {
  STAVE_RETURN_IF_ERROR(RequirePositive("solver.tolerance", goal.tolerance));
  STAVE_RETURN_IF_ERROR(RequirePositive("solver.probe_tolerance", goal.probe_tolerance));
  STAVE_RETURN_IF_ERROR(RequirePositive("solver.max_dofs", goal.max_dofs));
  STAVE_RETURN_IF_ERROR(RequirePositive("solver.max_seconds", goal.max_seconds));
  STAVE_RETURN_IF_ERROR(RequirePositive("steps", goal.steps));
  if (goal.probe_tolerance && probes == 0) {
    return absl::InvalidArgumentError(
        "solver.probe_tolerance: the problem has no probe; add a [[probe]], or use tolerance");
  }
  return absl::OkStatus();
}

Goal FirstGoal(Goal asked, std::span<const std::optional<double>> own_tolerances) {
  asked.own_tolerances = !own_tolerances.empty();
  return Resolve(asked, {.own_tolerances = own_tolerances});
}

Goal Resolve(const Goal& asked, const Standing& standing) {
  const bool converged = standing.state == SessionState::kConverged;
  Goal goal = asked;
  if (asked == Goal{}) {
    const bool reached = converged || standing.state == SessionState::kMaxDofs;
    goal = reached ? Goal{.steps = 1} : standing.goal;
  } else if (!asked.has_tolerance() && !asked.steps && !converged) {
    goal.tolerance = standing.goal.tolerance;
    goal.probe_tolerance = standing.goal.probe_tolerance;
    goal.own_tolerances = standing.goal.own_tolerances;
  }
  goal.own_tolerances = goal.has_tolerance() && !standing.own_tolerances.empty();
  const bool past_default = standing.last != nullptr && standing.last->dofs >= kDefaultMaxDofs;
  if (!goal.has_tolerance() && !goal.steps && !goal.max_dofs && !past_default) {
    goal.max_dofs = kDefaultMaxDofs;
  }
  return goal;
}

std::optional<SessionState> AlreadyThere(const Goal& goal, const Standing& standing) {
  if (standing.last == nullptr) return std::nullopt;
  if (!goal.steps && StillConverged(goal, standing)) return SessionState::kConverged;
  if (goal.max_dofs && standing.last->dofs >= *goal.max_dofs) return SessionState::kMaxDofs;
  return std::nullopt;
}

SessionState StateAfter(const Goal& goal, const StepReport& report, int steps) {
  if (report.converged) return SessionState::kConverged;
  if (report.exhausted || (goal.max_dofs && report.dofs >= *goal.max_dofs)) {
    return SessionState::kMaxDofs;
  }
  if (goal.steps && steps >= *goal.steps) return SessionState::kStepsDone;
  return SessionState::kRunning;
}

}  // namespace stave
