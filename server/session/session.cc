#include "server/session/session.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/session/compile_lease.h"

namespace stave {
namespace {

// What a loaded solution takes beyond its own copy of the initial mesh.
constexpr int64_t kSolutionBytesPerDof = 250;

}  // namespace

Session::Session(Commons& commons, std::string id, Identity identity, const Record& record,
                 std::shared_ptr<const LoadedTask> task)
    : commons_(commons),
      id_(std::move(id)),
      identity_(std::move(identity)),
      serial_(record.progress.solution),
      progress_(record.progress) {
  if (record.steps.empty()) {
    steps_ = std::make_shared<FinishedSteps>();
    steps_used_ = Clock::now();
  } else {
    last_ = record.steps.back();
  }
  if (IsActive(progress_.state)) progress_.state = SessionState::kQueued;
  task_.Set(std::move(task));
}

Snapshot Session::snapshot() const {
  const Lock lock(mutex_);
  return SnapshotLocked();
}

Snapshot Session::SnapshotLocked() const {
  Snapshot snapshot = {.progress = progress_, .last = last_};
  if (!IsActive(progress_.state)) return snapshot;
  Activity::Signs signs = activity_ ? activity_->signs() : Activity(progress_.seconds).signs();
  if (signs.started) snapshot.progress.state = SessionState::kRunning;
  snapshot.progress.seconds = signs.seconds;
  snapshot.phase = std::move(signs.phase);
  snapshot.trouble = std::move(signs.trouble);
  return snapshot;
}

absl::Status Session::UsableLocked() const {
  if (deleted_) return absl::NotFoundError(absl::StrCat("session ", id_, " has been deleted"));
  return damage_;
}

absl::Status Session::Usable() const {
  const Lock lock(mutex_);
  return UsableLocked();
}

absl::Status Session::Start(const Goal& goal, const std::string& request_id) {
  STAVE_RETURN_IF_ERROR(Validate(goal, identity_.probes));
  const Lock writing(write_mutex_);
  STAVE_RETURN_IF_ERROR(Usable());
  const Snapshot now = snapshot();
  if (!request_id.empty() && request_id == now.progress.request_id) return absl::OkStatus();
  if (IsActive(now.progress.state)) {
    return absl::FailedPreconditionError(
        absl::StrCat("session ", id_, " is running; wait for its result, or cancel it"));
  }
  const Standing standing = {now.progress.state, now.progress.goal,
                             now.last ? &now.last->report : nullptr, identity_.own_tolerances};
  const Goal resolved = Resolve(goal, standing);
  return Publish({.state = AlreadyThere(resolved, standing).value_or(SessionState::kQueued),
                  .goal = resolved,
                  .aims_at_probes = resolved.probe_tolerance || resolved.own_tolerances ||
                                    (!resolved.tolerance && now.progress.aims_at_probes),
                  .request_id = request_id,
                  .steps_before = now.steps(),
                  .seconds_before = now.progress.seconds,
                  .seconds = now.progress.seconds,
                  .solution = now.progress.solution},
                 nullptr);
}

absl::Status Session::Cancel() {
  const Lock writing(write_mutex_);
  return Interrupt(SessionState::kCancelled, absl::OkStatus());
}

absl::Status Session::Fail(const absl::Status& cause) {
  const Lock writing(write_mutex_);
  return Interrupt(SessionState::kFailed, cause);
}

bool Session::Overdue() const {
  const Lock lock(mutex_);
  return activity_ && activity_->overdue();
}

void Session::EndIfOverdue() {
  if (!Overdue()) return;
  const Lock writing(write_mutex_);
  // After a failed write, the next sweep tries again.
  if (Overdue()) Interrupt(SessionState::kMaxSeconds, absl::OkStatus()).IgnoreError();
}

absl::Status Session::Interrupt(SessionState state, const absl::Status& cause) {
  STAVE_RETURN_IF_ERROR(Usable());
  Progress progress = snapshot().progress;
  if (!IsActive(progress.state)) return absl::OkStatus();
  progress.state = state;
  progress.error_code = cause.raw_code();
  progress.reason = std::string(cause.message());
  return Publish(progress, nullptr);
}

absl::Status Session::Delete() {
  const Lock writing(write_mutex_);
  // Readers must not take the missing files for damage.
  const auto set_deleted = [&](bool deleted) {
    const Lock lock(mutex_);
    return std::exchange(deleted_, deleted);
  };
  if (set_deleted(true)) return Usable();
  if (absl::Status status = commons_.store->Delete(id_); !status.ok()) {
    set_deleted(false);
    return status;
  }
  if (const Lock lock(mutex_); activity_) activity_->Stop();
  Wake();
  return absl::OkStatus();
}

absl::StatusOr<News> Session::NewsAfter(int step) {
  for (;;) {
    if (std::optional<absl::StatusOr<News>> news = NewsInMemory(step)) return *std::move(news);
    const Lock writing(write_mutex_);
    STAVE_RETURN_IF_ERROR(LoadSteps().status());
  }
}

std::optional<absl::StatusOr<News>> Session::NewsInMemory(int step) {
  const Lock lock(mutex_);
  STAVE_RETURN_IF_ERROR(UsableLocked());
  News news = {.snapshot = SnapshotLocked()};
  if (news.snapshot.steps() > step) {
    if (!steps_) return std::nullopt;
    news.steps.assign(steps_->begin() + step, steps_->end());
    steps_used_ = Clock::now();
  } else if (IsActive(progress_.state) && commons_.halting) {
    return StoppingError();
  }
  return news;
}

Session::Listeners::iterator Session::Listen(std::function<void()> listener) {
  const Lock lock(listeners_mutex_);
  return listeners_.insert(listeners_.end(), std::move(listener));
}

void Session::StopListening(Listeners::iterator listener) {
  const Lock lock(listeners_mutex_);
  listeners_.erase(listener);
}

std::optional<Assignment> Session::Claim() {
  const Lock lock(mutex_);
  if (!IsActive(progress_.state) || activity_ || deleted_) return std::nullopt;
  activity_ = std::make_shared<Activity>(progress_.seconds);
  return Assignment{activity_, progress_, last_ ? last_->report.step : 0};
}

absl::Status Session::Commit(const Activity& activity, const Progress& progress,
                             std::shared_ptr<const FinishedStep> step) {
  const Lock writing(write_mutex_);
  if (activity.stopped()) return absl::CancelledError();
  return Publish(progress, std::move(step));
}

absl::StatusOr<std::shared_ptr<const FinishedSteps>> Session::LoadSteps() {
  if (const Lock lock(mutex_); steps_) return steps_;
  const absl::StatusOr<SharedBytes> bytes = commons_.store->Read(id_, kStateFile);
  absl::StatusOr<Record> record = bytes.ok() ? DecodeRecord(**bytes) : bytes.status();
  if (!record.ok()) return Noted(record.status());
  // A write that was reported as failed may have left one step more.
  const size_t count = snapshot().steps();
  if (record->steps.size() < count) return Noted(absl::DataLossError("its state has lost steps"));
  record->steps.resize(count);
  const Lock lock(mutex_);
  steps_used_ = Clock::now();
  return steps_ = std::make_shared<FinishedSteps>(std::move(record->steps));
}

absl::Status Session::Publish(const Progress& progress, std::shared_ptr<const FinishedStep> step) {
  STAVE_ASSIGN_OR_RETURN(const auto earlier, LoadSteps());
  Record record = {progress, *earlier};
  if (step) record.steps.push_back(std::move(step));
  if (absl::Status status = commons_.store->Write(id_, kStateFile, Share(Encode(record)));
      !status.ok()) {
    ++commons_.failed_writes;
    return status;
  }
  {
    const Lock lock(mutex_);
    if (!damage_.ok()) return damage_;
    if (!record.steps.empty()) last_ = record.steps.back();
    steps_ = std::make_shared<FinishedSteps>(std::move(record.steps));
    steps_used_ = Clock::now();
    progress_ = progress;
    if (!IsActive(progress.state) && activity_) std::exchange(activity_, nullptr)->Stop();
  }
  Wake();
  if (progress.state != SessionState::kRunning) {
    commons_.log.Write(
        progress.state == SessionState::kFailed ? LogLevel::kWarning : LogLevel::kInfo,
        IsActive(progress.state) ? "run_queued" : "run_ended",
        {{"session", id_},
         {"state", NameOf(progress.state)},
         {"seconds", progress.seconds},
         {"reason", progress.reason}});
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const LoadedTask>> Session::LoadTask(const GiveUp& give_up,
                                                                    const GiveUp& cancelled) {
  const auto load = [&]() -> absl::StatusOr<std::shared_ptr<const LoadedTask>> {
    MemoryBudget::Lease lease(commons_.budget);
    const auto compile = [&](const CompileControl& control) -> absl::StatusOr<Task> {
      STAVE_ASSIGN_OR_RETURN(const SharedBytes bytes, commons_.store->Read(id_, kProblemFile));
      return commons_.read_task(*bytes, identity_, control);
    };
    STAVE_ASSIGN_OR_RETURN(
        Task task, CompileWithin(lease, identity_.problem_memory, give_up, cancelled, compile));
    return std::make_shared<const LoadedTask>(LoadedTask{std::move(lease), std::move(task)});
  };
  auto task = task_.Get([](const LoadedTask&) { return true; }, load);
  if (!task.ok()) return Noted(task.status());
  return task;
}

absl::StatusOr<std::shared_ptr<const LoadedSolution>> Session::LoadSolution(const GiveUp& give_up) {
  STAVE_RETURN_IF_ERROR(Usable());
  const int step = snapshot().steps();
  if (step == 0) {
    return absl::FailedPreconditionError(absl::StrCat("session ", id_, " has no finished step"));
  }
  auto solution = solution_.Get([&](const LoadedSolution& held) { return held.step >= step; },
                                [&] { return ReadSolution(give_up); });
  if (!solution.ok()) return Noted(solution.status());
  return solution;
}

absl::StatusOr<std::shared_ptr<const LoadedSolution>> Session::ReadSolution(const GiveUp& give_up) {
  STAVE_ASSIGN_OR_RETURN(auto task, LoadTask(give_up, [this] { return commons_.halting.load(); }));
  MemoryBudget::Lease lease(commons_.budget);
  for (;;) {
    const Snapshot now = snapshot();
    STAVE_RETURN_IF_ERROR(lease.Resize(
        identity_.problem_memory + now.last->report.dofs * kSolutionBytesPerDof, give_up));
    const auto bytes = commons_.store->Read(id_, SolutionFile(now.progress.solution));
    if (!bytes.ok() && snapshot().steps() > now.steps()) continue;  // The run has replaced it.
    STAVE_RETURN_IF_ERROR(bytes.status());
    STAVE_ASSIGN_OR_RETURN(Solution solution, Solution::Load(task->task.problem, **bytes));
    return std::make_shared<const LoadedSolution>(
        LoadedSolution{std::move(lease), std::move(task), now.steps(), std::move(solution)});
  }
}

bool Session::Unload(Clock::time_point time) {
  bool dropped = solution_.DropIfUnusedSince(time);
  dropped |= task_.DropIfUnusedSince(time);
  const Lock lock(mutex_);
  if (!steps_ || steps_used_ > time || IsActive(progress_.state)) return dropped;
  steps_.reset();
  return true;
}

absl::Status Session::Noted(const absl::Status& status) {
  if (!absl::IsDataLoss(status)) return status;
  MarkDamaged(status);
  return Usable();
}

void Session::MarkDamaged(const absl::Status& cause) {
  {
    const Lock lock(mutex_);
    if (!UsableLocked().ok()) return;
    progress_.state = SessionState::kFailed;
    progress_.error_code = static_cast<int>(absl::StatusCode::kDataLoss);
    progress_.reason = absl::StrCat("session ", id_, " is damaged: ", cause.message());
    damage_ = absl::DataLossError(progress_.reason);
    if (activity_) std::exchange(activity_, nullptr)->Stop();
  }
  Wake();
  commons_.log.Write(LogLevel::kError, "session_damaged",
                     {{"session", id_}, {"reason", std::string(cause.message())}});
}

void Session::Wake() {
  const Lock lock(listeners_mutex_);
  for (const std::function<void()>& listener : listeners_) listener();
}

}  // namespace stave
