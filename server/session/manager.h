// All sessions of one server: their creation, recovery after a restart, and end.
#pragma once

#include <oneapi/tbb/global_control.h>

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "common/mutex.h"
#include "server/session/scheduler.h"
#include "server/session/session.h"

namespace stave {

struct ManagerOptions {
  std::string data;               // The data directory; if empty, nothing is stored.
  std::string replica = "local";  // The first part of new sessions' ids.
  int threads = 0;                // For one step; 0 for all cores within the CPU quota.
  int64_t max_memory = 0;         // In bytes; 0 for most of what is available.
  int max_sessions = 10'000;
  double idle_seconds = 30;   // After this long unused, a session leaves memory.
  bool defer_solvers = true;  // Calls go before solver threads.
};

// What a session is made from.
struct Submission {
  Identity identity;  // But for its time and checksum.
  SharedBytes problem;
  std::shared_ptr<const LoadedTask> task;
  Goal goal;
  bool start = false;
  double check_seconds = 0;  // What checking the problem has used of the goal's `max_seconds`.
  GiveUp withdrawn = [] { return false; };  // Asked last of all; if true, nothing is made.
  // The checksum that release 0.1.0 would have stored, by which a repeat finds its sessions.
  std::function<int64_t()> released_checksum = [] { return -1; };
};

// The replica that a session's id names; empty if it is no id.
std::string_view ReplicaOf(std::string_view id);

// Safe to use from many threads. A session of another owner is treated as missing.
class SessionManager {
 public:
  // Takes the data directory and reads its sessions.
  static absl::StatusOr<std::unique_ptr<SessionManager>> Open(const ManagerOptions& options,
                                                              Log log, TaskReader read_task);
  ~SessionManager();

  // Resumes the runs that the last process left unfinished.
  void Resume();

  absl::StatusOr<std::shared_ptr<Session>> Create(Submission submission);
  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& owner, const std::string& id);
  // The session that this request has made. Waits for one that is being stored.
  absl::StatusOr<std::shared_ptr<Session>> MadeBy(const std::string& owner,
                                                  const std::string& request_id);
  absl::Status Refine(const std::shared_ptr<Session>& session, const Goal& goal,
                      const std::string& request_id);
  absl::Status Delete(Session& session);
  // Of all owners, in no order.
  std::vector<std::shared_ptr<Session>> All();

  // Ends overdue runs, and lets idle sessions leave memory. To be called a few times a second,
  // from one thread.
  void Sweep();

  // Refuses new work. With a data directory no further step starts; without, runs go on.
  void Drain();
  bool draining() const { return draining_; }
  bool Drained() { return scheduler_.Quiet(); }
  // Abandons the steps under way, and tells watchers to come back later.
  void Halt();

  int threads() const { return options_.threads; }
  Commons& commons() { return commons_; }

 private:
  using RequestKey = std::pair<std::string, std::string>;  // An owner and a request id.

  SessionManager(ManagerOptions options, Log log, TaskReader read_task);
  absl::Status Recover();
  std::shared_ptr<Session> AwaitRequest(const RequestKey& key)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  // The session that an earlier request with this key made. If null, a place is now reserved.
  absl::StatusOr<std::shared_ptr<Session>> Admit(const RequestKey& key);
  absl::StatusOr<std::shared_ptr<Session>> Establish(Submission submission);
  void Register(const std::shared_ptr<Session>& session);
  void Schedule(const std::shared_ptr<Session>& session);

  const ManagerOptions options_;
  const tbb::global_control parallelism_;
  Commons commons_;
  std::atomic<bool> draining_ = false;
  std::atomic<bool> freed_ = false;  // Memory has been freed since the last sweep.

  Mutex mutex_;
  std::map<std::string, std::shared_ptr<Session>> sessions_ ABSL_GUARDED_BY(mutex_);
  std::map<RequestKey, std::shared_ptr<Session>> requests_
      ABSL_GUARDED_BY(mutex_);  // Null while being created.
  int creating_ ABSL_GUARDED_BY(mutex_) = 0;
  Condition created_;

  Scheduler scheduler_;  // Last, since its runs use the rest.
};

}  // namespace stave
