#include "server/session/manager.h"

#include <algorithm>
#include <random>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "server/base/status_macros.h"
#include "server/session/machine.h"
#include "server/session/recovery.h"
#include "server/session/run.h"
#include "server/session/seal.h"

namespace stave {
namespace {

// The program, its threads and its connections, which take no lease.
constexpr int64_t kProcessMemory = int64_t{32} << 20;
constexpr size_t kIdDigits = 16;

ManagerOptions WithDefaults(ManagerOptions options) {
  if (options.threads == 0) options.threads = AvailableCores();
  if (options.max_memory == 0) options.max_memory = AvailableMemory() / 5 * 4;
  return options;
}

std::string NewId(const std::string& replica) {
  std::random_device random;
  return absl::StrFormat("%s.%08x%08x", replica, random(), random());
}

}  // namespace

std::string_view ReplicaOf(std::string_view id) {
  const size_t dot = id.find('.');
  if (dot == std::string_view::npos || id.size() != dot + 1 + kIdDigits) return {};
  if (!std::ranges::all_of(id.substr(dot + 1), absl::ascii_isxdigit)) return {};
  return id.substr(0, dot);
}

SessionManager::SessionManager(ManagerOptions options, Log log, TaskReader read_task)
    : options_(std::move(options)),
      parallelism_(tbb::global_control::max_allowed_parallelism, options_.threads),
      commons_{log, std::move(read_task), MemoryBudget(options_.max_memory)},
      scheduler_(options_.threads, options_.defer_solvers) {
  commons_.budget.SetAside(std::min(kProcessMemory, options_.max_memory / 3));
}

SessionManager::~SessionManager() { Halt(); }

absl::StatusOr<std::unique_ptr<SessionManager>> SessionManager::Open(const ManagerOptions& options,
                                                                     Log log,
                                                                     TaskReader read_task) {
  std::unique_ptr<SessionManager> manager(
      new SessionManager(WithDefaults(options), log, std::move(read_task)));
  Commons& commons = manager->commons_;
  if (options.data.empty()) {
    commons.store = MakeMemoryStore(commons.budget);
  } else {
    STAVE_ASSIGN_OR_RETURN(commons.store, OpenDiskStore(options.data));
  }
  STAVE_RETURN_IF_ERROR(manager->Recover());
  return manager;
}

absl::Status SessionManager::Recover() {
  STAVE_ASSIGN_OR_RETURN(const std::vector<std::string> ids, commons_.store->Sessions());
  Recovery recovery(commons_);
  for (const std::string& id : ids) {
    if (ReplicaOf(id).empty()) {
      commons_.log.Write(LogLevel::kWarning, "stray_file", {{"name", id}});
    } else {
      Register(recovery.Read(id));
    }
  }
  return absl::OkStatus();
}

void SessionManager::Resume() {
  for (const auto& session : All()) Schedule(session);
}

void SessionManager::Register(const std::shared_ptr<Session>& session) {
  const Identity& identity = session->identity();
  const Lock lock(mutex_);
  sessions_[session->id()] = session;
  if (!identity.request_id.empty()) requests_[{identity.owner, identity.request_id}] = session;
}

void SessionManager::Schedule(const std::shared_ptr<Session>& session) {
  if (std::optional<Assignment> assignment = session->Claim()) {
    scheduler_.Add(std::make_unique<Run>(commons_, session, *std::move(assignment)));
  }
}

absl::StatusOr<std::shared_ptr<Session>> SessionManager::Create(Submission submission) {
  STAVE_RETURN_IF_ERROR(Validate(submission.goal, submission.identity.probes));
  Identity& identity = submission.identity;
  identity.problem_checksum = Checksum(*submission.problem);
  const RequestKey key = {identity.owner, identity.request_id};
  STAVE_ASSIGN_OR_RETURN(std::shared_ptr<Session> earlier, Admit(key));
  if (earlier) {
    const int64_t checksum = earlier->identity().problem_checksum;
    if (checksum == identity.problem_checksum || checksum == submission.released_checksum()) {
      return earlier;
    }
    return absl::AlreadyExistsError(
        absl::StrCat("request_id: it has made session ", earlier->id(), ", from another problem"));
  }
  const absl::Cleanup leave = [&] {
    const Lock lock(mutex_);
    --creating_;
    const auto request = requests_.find(key);
    if (request != requests_.end() && !request->second) requests_.erase(request);
    created_.notify_all();
  };
  if (submission.withdrawn()) return absl::CancelledError("the request was withdrawn");
  return Establish(std::move(submission));
}

std::shared_ptr<Session> SessionManager::AwaitRequest(const RequestKey& key) {
  while (requests_.contains(key) && !requests_[key]) created_.wait(mutex_);
  return requests_.contains(key) ? requests_[key] : nullptr;
}

absl::StatusOr<std::shared_ptr<Session>> SessionManager::MadeBy(const std::string& owner,
                                                                const std::string& request_id) {
  const Lock lock(mutex_);
  if (std::shared_ptr<Session> session = AwaitRequest({owner, request_id})) return session;
  return absl::NotFoundError("request_id: it has made no session");
}

absl::StatusOr<std::shared_ptr<Session>> SessionManager::Admit(const RequestKey& key) {
  const Lock lock(mutex_);
  if (std::shared_ptr<Session> earlier = AwaitRequest(key)) return earlier;
  if (draining_) return StoppingError();
  if (std::ssize(sessions_) + creating_ >= options_.max_sessions) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server is at its limit of ", options_.max_sessions,
                     " sessions (--max-sessions); ", "delete some"));
  }
  if (!key.second.empty()) requests_[key] = nullptr;
  ++creating_;
  return nullptr;
}

absl::StatusOr<std::shared_ptr<Session>> SessionManager::Establish(Submission submission) {
  const std::string id = NewId(options_.replica);
  Identity& identity = submission.identity;
  identity.create_micros = absl::ToUnixMicros(absl::Now());
  const Goal goal = FirstGoal(submission.goal, identity.own_tolerances);
  const Record record = {
      {.state = submission.start ? SessionState::kQueued : SessionState::kCreated,
       .goal = goal,
       .aims_at_probes = goal.probe_tolerance || goal.own_tolerances,
       .seconds_before = -submission.check_seconds}};
  const absl::Status stored = commons_.store->Create(id, {{kIdentityFile, Share(Encode(identity))},
                                                          {kProblemFile, submission.problem},
                                                          {kStateFile, Share(Encode(record))}});
  if (!stored.ok()) {
    ++commons_.failed_writes;
    commons_.log.Write(LogLevel::kError, "write_failed",
                       {{"reason", std::string(stored.message())}});
    return stored;
  }
  commons_.log.Write(LogLevel::kInfo, "session_created",
                     {{"session", id}, {"owner", identity.owner}});
  auto session = std::make_shared<Session>(commons_, id, std::move(identity), record,
                                           std::move(submission.task));
  Register(session);
  Schedule(session);
  return session;
}

absl::StatusOr<std::shared_ptr<Session>> SessionManager::Find(const std::string& owner,
                                                              const std::string& id) {
  const Lock lock(mutex_);
  if (const auto found = sessions_.find(id); found != sessions_.end()) {
    const Session& session = *found->second;
    if (session.identity().owner == owner) return found->second;
    // Nobody is known to own it, and its owner must not hear that it never was.
    if (IsLost(session.identity())) return absl::DataLossError(session.snapshot().progress.reason);
  }
  return absl::NotFoundError(absl::StrCat("there is no session '", CleanText(id, 100), "'"));
}

absl::Status SessionManager::Refine(const std::shared_ptr<Session>& session, const Goal& goal,
                                    const std::string& request_id) {
  if (draining_) return StoppingError();
  STAVE_RETURN_IF_ERROR(session->Start(goal, request_id));
  Schedule(session);
  return absl::OkStatus();
}

absl::Status SessionManager::Delete(Session& session) {
  STAVE_RETURN_IF_ERROR(session.Delete());
  const Identity& identity = session.identity();
  commons_.log.Write(LogLevel::kInfo, "session_deleted",
                     {{"session", session.id()}, {"owner", identity.owner}});
  freed_ = true;
  const Lock lock(mutex_);
  requests_.erase({identity.owner, identity.request_id});
  sessions_.erase(session.id());
  return absl::OkStatus();
}

std::vector<std::shared_ptr<Session>> SessionManager::All() {
  const Lock lock(mutex_);
  std::vector<std::shared_ptr<Session>> all;
  all.reserve(sessions_.size());
  for (const auto& [id, session] : sessions_) all.push_back(session);
  return all;
}

void SessionManager::Sweep() {
  const std::chrono::duration<double> idle(commons_.budget.TakePressure() ? 0
                                                                          : options_.idle_seconds);
  const auto time =
      Session::Clock::now() - std::chrono::duration_cast<Session::Clock::duration>(idle);
  bool freed = freed_.exchange(false);
  for (const auto& session : All()) {
    session->EndIfOverdue();
    freed |= session->Unload(time);
  }
  if (freed) ReturnFreeMemory();
}

void SessionManager::Drain() {
  draining_ = true;
  if (commons_.store->durable()) scheduler_.Pause();
}

void SessionManager::Halt() {
  draining_ = true;
  commons_.halting = true;
  for (const auto& session : All()) session->Wake();
}

}  // namespace stave
