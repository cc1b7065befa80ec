// When a run stops, and in which state.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "absl/status/status.h"
#include "server/adapt/report.h"

namespace stave {

inline constexpr int64_t kDefaultMaxDofs = 100'000;

// The numbers are stored, and are those of the API.
enum class SessionState {
  kCreated = 1,
  kQueued = 2,
  kRunning = 3,
  kConverged = 4,
  kStepsDone = 5,
  kMaxDofs = 6,
  kMaxSeconds = 7,
  kMaxMemory = 8,
  kCancelled = 9,
  kFailed = 10,
};

std::string_view NameOf(SessionState state);

inline bool IsActive(SessionState state) {
  return state == SessionState::kQueued || state == SessionState::kRunning;
}

// A run stops once all its tolerances hold, or at the first budget that it reaches.
struct Goal {
  std::optional<double> tolerance;
  std::optional<double> probe_tolerance;
  std::optional<int64_t> max_dofs;
  std::optional<double> max_seconds;  // Of this run.
  std::optional<int> steps;           // Of this run.
  // Whether the tolerances that probes have of their own count too. `Resolve` decides that.
  bool own_tolerances = false;

  bool has_tolerance() const { return tolerance || probe_tolerance || own_tolerances; }
  bool operator==(const Goal& other) const = default;
};

// For a problem with `probes` probes. An error is INVALID_ARGUMENT, and names the key.
absl::Status Validate(const Goal& goal, int64_t probes);

// Where a session stands between two runs.
struct Standing {
  SessionState state = SessionState::kCreated;
  Goal goal;
  const StepReport* last = nullptr;
  std::span<const std::optional<double>> own_tolerances;  // Of each probe; empty if none has one.
};

// The goal of a new session. The probes' own tolerances are always part of it.
Goal FirstGoal(Goal asked, std::span<const std::optional<double>> own_tolerances);

// The goal that `asked` means for such a session, with the defaults filled in. The probes' own
// tolerances join any other tolerance, so a run that asks for steps alone takes them all.
Goal Resolve(const Goal& asked, const Standing& standing);

// The state in which a run to `goal` ends without a step, if the session is there already.
std::optional<SessionState> AlreadyThere(const Goal& goal, const Standing& standing);

// The state after `report`, which is the run's step number `steps`; kRunning if it goes on.
SessionState StateAfter(const Goal& goal, const StepReport& report, int steps);

}  // namespace stave
