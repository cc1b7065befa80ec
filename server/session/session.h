// One problem and its steps so far. Every change is stored first and shown afterwards, so what a
// client has seen survives a crash. Readers never wait for the disk or the solver to get a
// snapshot, and the solver never waits for a reader.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "common/mutex.h"
#include "server/adapt/solution.h"
#include "server/session/activity.h"
#include "server/session/cached.h"
#include "server/session/commons.h"
#include "server/session/record.h"

namespace stave {

// A session at one moment.
struct Snapshot {
  Progress progress;
  std::shared_ptr<const FinishedStep> last;  // Null before the first step.
  std::string phase;                         // During a run.
  std::string trouble;                       // What holds the run up.

  int steps() const { return last ? last->report.step : 0; }
};

// What a watcher has not seen yet, and the session right after it.
struct News {
  FinishedSteps steps;
  Snapshot snapshot;
};

// A step's solution with the memory that it holds.
struct LoadedSolution {
  MemoryBudget::Lease lease;
  std::shared_ptr<const LoadedTask> task;
  int step = 0;
  Solution solution;
};

// What a run starts from.
struct Assignment {
  std::shared_ptr<Activity> activity;
  Progress progress;
  int steps = 0;
};

// Safe to use from many threads.
class Session {
 public:
  using Clock = std::chrono::steady_clock;
  using Listeners = std::list<std::function<void()>>;

  // For a session that is in the store as `record`. `task` may be null.
  Session(Commons& commons, std::string id, Identity identity, const Record& record,
          std::shared_ptr<const LoadedTask> task);

  const std::string& id() const { return id_; }
  const Identity& identity() const { return identity_; }
  Snapshot snapshot() const;

  // For clients.

  // Stores the start of a run, which `Claim` then hands out. A repeated request does nothing.
  absl::Status Start(const Goal& goal, const std::string& request_id);
  absl::Status Cancel();
  absl::Status Delete();
  // The steps after `step`. UNAVAILABLE if there are none, and the server is halting a run.
  absl::StatusOr<News> NewsAfter(int step);
  // Has `listener` called whenever there may be news. It must be quick, and not call the session.
  Listeners::iterator Listen(std::function<void()> listener);
  void StopListening(Listeners::iterator listener);
  // The last finished step's.
  absl::StatusOr<std::shared_ptr<const LoadedSolution>> LoadSolution(const GiveUp& give_up);

  // For runs.

  // The run that is due, if nobody has claimed it yet.
  std::optional<Assignment> Claim();
  absl::StatusOr<std::shared_ptr<const LoadedTask>> LoadTask(const GiveUp& give_up,
                                                             const GiveUp& cancelled);
  // A number for a solution's file that no other has.
  int64_t NewSerial() { return ++serial_; }
  // Stores and shows `progress` and, if not null, a further step. CANCELLED if the run is stopped.
  absl::Status Commit(const Activity& activity, const Progress& progress,
                      std::shared_ptr<const FinishedStep> step);

  // For the manager.

  // Ends the run, if there is one, as failed.
  absl::Status Fail(const absl::Status& cause);
  // Ends a run that is out of time in work that cannot be interrupted, such as a factorisation.
  void EndIfOverdue();
  // Drops from memory what has not been used since `time`, and says whether there was any.
  bool Unload(Clock::time_point time);
  // From now on the session shows as failed, and can only be deleted. No file is touched.
  void MarkDamaged(const absl::Status& cause);
  // Calls the listeners.
  void Wake();

 private:
  Snapshot SnapshotLocked() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status UsableLocked() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Usable() const;
  bool Overdue() const;
  // Marks the session if `status` is DATA_LOSS, and returns the error for the client.
  absl::Status Noted(const absl::Status& status);
  absl::Status Interrupt(SessionState state, const absl::Status& cause)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::StatusOr<std::shared_ptr<const FinishedSteps>> LoadSteps()
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Publish(const Progress& progress, std::shared_ptr<const FinishedStep> step)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  // Nothing if the steps must first be loaded.
  std::optional<absl::StatusOr<News>> NewsInMemory(int step);
  absl::StatusOr<std::shared_ptr<const LoadedSolution>> ReadSolution(const GiveUp& give_up);

  Commons& commons_;
  const std::string id_;
  const Identity identity_;
  std::atomic<int64_t> serial_;
  Cached<LoadedTask> task_;
  Cached<LoadedSolution> solution_;

  Mutex listeners_mutex_;
  Listeners listeners_ ABSL_GUARDED_BY(listeners_mutex_);

  Mutex write_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // Held across a change, disk and all.
  mutable Mutex mutex_;                             // Only ever held briefly.
  Progress progress_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const FinishedStep> last_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const FinishedSteps> steps_ ABSL_GUARDED_BY(mutex_);  // Null while unloaded.
  Clock::time_point steps_used_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<Activity> activity_
      ABSL_GUARDED_BY(mutex_);  // Null unless a run is under way and claimed.
  absl::Status damage_ ABSL_GUARDED_BY(mutex_);
  bool deleted_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace stave
