// All sessions of one server: their creation, recovery after a restart, and end.
#pragma once

#include <oneapi/tbb/global_control.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/session/scheduler.h"
#include "server/session/session.h"

namespace stave {

struct ManagerOptions {
  std::string data;               // The data directory; if empty, nothing is stored.
  std::string replica = "local";  // The first part of new sessions' ids.
  int threads = 0;                // For one step; 0 for all cores.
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
  bool Drained() { return scheduler_.Quiet(); }
  // Abandons the steps under way, and tells watchers to come back later.
  void Halt();

  Commons& commons() { return commons_; }

 private:
  using RequestKey = std::pair<std::string, std::string>;  // An owner and a request id.

  SessionManager(ManagerOptions options, Log log, TaskReader read_task);
  absl::Status Recover();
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

  std::mutex mutex_;  // Guards the three below.
  std::map<std::string, std::shared_ptr<Session>> sessions_;
  std::map<RequestKey, std::shared_ptr<Session>> requests_;  // Null while being created.
  int creating_ = 0;
  std::condition_variable created_;

  Scheduler scheduler_;  // Last, since its runs use the rest.
};

}  // namespace stave
