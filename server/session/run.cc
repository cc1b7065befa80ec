#include "server/session/run.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/session/crash_witness.h"
#include "server/session/guard.h"
#include "server/session/machine.h"

namespace stave {
namespace {

// What a restored solver holds before its first step, per byte of the stored solution.
constexpr int64_t kRestoredBytesPerByte = 8;

// A solver builds its hierarchy and data on the initial mesh before it first asks for memory. This
// covers that, and is less than any first step goes on to ask for.
constexpr int64_t kBytesPerInitialCell = 1500;

// Below this it is not worth a pass over the heap to give memory back.
constexpr int64_t kLargeLease = int64_t{16} << 20;

}  // namespace

Run::Run(Commons& commons, std::shared_ptr<Session> session, Assignment assignment)
    : commons_(commons),
      session_(std::move(session)),
      activity_(std::move(assignment.activity)),
      progress_(std::move(assignment.progress)),
      steps_(assignment.steps),
      lease_(commons.budget) {}

Run::~Run() { Release(); }

// Of all the session's runs, since a further step of a large session is a large job.
double Run::seconds() const { return activity_->signs().seconds; }

bool Run::Ready() {
  if (retry_time_) return Activity::Clock::now() >= *retry_time_;
  if (!waits_for_memory_) return true;
  const int64_t need = wanted_ + session_->identity().problem_memory;
  return need > commons_.budget.attainable() || commons_.budget.HasRoom(need);
}

bool Run::Advance() {
  if (abandoned()) return false;
  activity_->BeginTurn();
  if (!outcome_) {
    absl::StatusOr<Outcome> outcome = Guarded([&] { return Step(); });
    activity_->SetDeadline(std::nullopt);
    outcome_ = outcome.ok() ? *std::move(outcome) : Interpret(outcome.status());
  }
  if (abandoned() && !(outcome_ && outcome_->step)) return false;
  waits_for_memory_ = !outcome_;
  if (!outcome_) {
    activity_->EndTurn("waiting for memory", "");
    return true;
  }
  const absl::Status stored = Guarded([&] { return Commit(*outcome_); });
  if (stored.ok()) {
    outcome_.reset();
    retry_time_.reset();
    activity_->EndTurn("queued", "");
    return IsActive(progress_.state);
  }
  if (abandoned()) return false;
  const std::string cause(stored.message());
  if (!retry_time_) {
    commons_.log.Write(LogLevel::kError, "write_failed",
                       {{"session", session_->id()}, {"reason", cause}});
  }
  retry_time_ = Activity::Clock::now() + std::chrono::seconds(1);
  activity_->EndTurn("waiting for the disk", cause + "; the run goes on once it can");
  return true;
}

// A step that had to wait starts with all that it was refused, so each try gets further.
bool Run::Reserve(int64_t bytes) {
  bytes = std::clamp(bytes, kBytesPerInitialCell * std::ssize(task_->task.problem->cells),
                     std::numeric_limits<int64_t>::max() / 4);
  bytes = std::max(bytes + bytes / 8, wanted_);  // The margin is for the allocator, and `Save`.
  if (lease_.TryResize(bytes)) return true;
  wanted_ = bytes;
  refused_ = true;
  return false;
}

void Run::Release() {
  solver_.reset();
  task_.reset();
  if (lease_.bytes() >= kLargeLease) ReturnFreeMemory();
  lease_.TryResize(0);
}

absl::Status Run::LoadSolver(const GiveUp& cancelled) {
  activity_->SetPhase("loading");
  STAVE_ASSIGN_OR_RETURN(task_, session_->LoadTask([] { return true; }, cancelled));
  const auto& [problem, options] = task_->task;
  SharedBytes saved;
  if (steps_ > 0) {
    STAVE_ASSIGN_OR_RETURN(saved,
                           commons_.store->Read(session_->id(), SolutionFile(progress_.solution)));
  }
  if (!Reserve(session_->identity().problem_memory +
               (saved ? std::ssize(*saved) * kRestoredBytesPerByte : 0))) {
    return absl::ResourceExhaustedError("no room for the solver");
  }
  STAVE_ASSIGN_OR_RETURN(solver_, saved ? Solver::Restore(problem, options, *saved)
                                        : Solver::Create(problem, options));
  return absl::OkStatus();
}

// The solver aims at probes only for a tolerance, so it gets one that a step will hardly meet.
std::optional<double> Run::ProbeAim() const {
  const std::shared_ptr<const FinishedStep> last = session_->snapshot().last;
  if (!progress_.aims_at_probes || !last) return std::nullopt;
  double widest = 0;
  for (const ProbeResult& probe : last->report.probes) widest = std::max(widest, probe.error);
  return widest > 0 && std::isfinite(widest) ? std::optional(widest / 4) : std::nullopt;
}

StepGoal Run::NextGoal() const {
  const Goal& goal = progress_.goal;
  return {.tolerance = goal.tolerance,
          .probe_tolerance = goal.has_tolerance() ? goal.probe_tolerance : ProbeAim(),
          .max_dofs = goal.max_dofs,
          .last = steps_ + 1 - progress_.steps_before == goal.steps || steps_ + 1 == kMaxSteps};
}

double Run::SecondsLeft() const {
  if (!progress_.goal.max_seconds) return std::numeric_limits<double>::max();
  const double left = *progress_.goal.max_seconds - (seconds() - progress_.seconds_before);
  if (steps_ > 0) return left;
  return std::max(left, kFirstStepSeconds - (seconds() - std::max(progress_.seconds_before, 0.0)));
}

absl::StatusOr<Run::Outcome> Run::Step() {
  refused_ = false;
  if (steps_ >= kMaxSteps) {
    Outcome outcome = {progress_};
    outcome.progress.state = SessionState::kMaxDofs;
    const bool wavelet = session_->identity().method == MethodName::kWavelet;
    outcome.progress.reason = absl::StrCat("the session has reached the limit of ", kMaxSteps,
                                           " steps", wavelet ? "; raise theta" : "");
    return outcome;
  }
  const double left = SecondsLeft();
  if (left <= 0) return absl::CancelledError();
  const auto deadline = Activity::Clock::now() + std::chrono::duration<double>(std::min(left, 1e9));
  const bool timed = progress_.goal.max_seconds.has_value();
  if (timed) activity_->SetDeadline(seconds() + left);
  const CrashWitness witness(commons_.store->PathOf(session_->id(), CrashFile(steps_ + 1)));
  const StepControl control = {
      .cancelled = [&] { return abandoned() || (timed && Activity::Clock::now() > deadline); },
      .phase = [&](std::string_view phase) { activity_->SetPhase(phase); },
      .reserve_memory = [&](int64_t bytes) { return Reserve(bytes); }};
  if (!solver_) STAVE_RETURN_IF_ERROR(LoadSolver(control.cancelled));
  STAVE_ASSIGN_OR_RETURN(StepReport report, solver_->Step(NextGoal(), control));
  report.converged &= progress_.goal.has_tolerance();
  wanted_ = 0;

  activity_->SetPhase("saving");
  Outcome outcome = {.progress = progress_, .solution = Share(solver_->Save())};
  Progress& progress = outcome.progress;
  progress.state = StateAfter(progress.goal, report, steps_ + 1 - progress.steps_before);
  progress.seconds = activity_->signs().seconds;
  progress.solution = session_->NewSerial();
  outcome.step = std::make_shared<const FinishedStep>(
      FinishedStep{std::move(report), progress.seconds, PeakResidentMemory()});
  return outcome;
}

std::optional<Run::Outcome> Run::Interpret(const absl::Status& error) {
  Outcome outcome = {progress_};
  Progress& progress = outcome.progress;
  progress.seconds = activity_->signs().seconds;
  Release();
  if (abandoned() || absl::IsUnavailable(error)) return std::nullopt;
  if (absl::IsDataLoss(error)) {
    session_->MarkDamaged(error);
    return std::nullopt;
  }
  if (refused_ && absl::IsResourceExhausted(error)) {
    const int64_t need = wanted_ + session_->identity().problem_memory;
    if (need <= commons_.budget.attainable()) return std::nullopt;
    progress.state = SessionState::kMaxMemory;
    progress.reason = absl::StrCat("step ", steps_ + 1, " needs ", commons_.budget.Shortfall(need));
  } else if (absl::IsCancelled(error)) {
    progress.state = SessionState::kMaxSeconds;
  } else if (absl::IsResourceExhausted(error)) {
    progress.state = SessionState::kMaxMemory;
    progress.reason = std::string(error.message());
  } else {
    progress.state = SessionState::kFailed;
    progress.error_code = error.raw_code();
    progress.reason = std::string(error.message());
  }
  return outcome;
}

// The solution goes first, under a name of its own, and the state that points to it second.
absl::Status Run::Commit(Outcome& outcome) {
  Store& store = *commons_.store;
  const std::string& id = session_->id();
  const std::string file = SolutionFile(outcome.progress.solution);
  if (outcome.solution) {
    if (absl::Status status = store.Write(id, file, outcome.solution); !status.ok()) {
      if (!abandoned()) ++commons_.failed_writes;
      return status;
    }
    outcome.solution.reset();
  }
  const absl::Status status = session_->Commit(*activity_, outcome.progress, outcome.step);
  if (absl::IsCancelled(status) && outcome.step) store.Remove(id, file);
  STAVE_RETURN_IF_ERROR(status);
  if (outcome.step) {
    if (steps_ > 0) store.Remove(id, SolutionFile(progress_.solution));
    ++steps_;
    ++commons_.steps;
    commons_.log.Write(
        LogLevel::kDebug, "step",
        {{"session", id}, {"step", int64_t{steps_}}, {"dofs", outcome.step->report.dofs}});
  }
  progress_ = outcome.progress;
  return absl::OkStatus();
}

}  // namespace stave
