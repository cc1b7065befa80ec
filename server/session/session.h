// One problem and its steps so far. Every change is stored first and shown afterwards, so what a
// client has seen survives a crash. Readers never wait for the disk or the solver to get a
// snapshot, and the solver never waits for a reader.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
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
  // Waits until there is a step after `step`, no run is under way, or `patience` is over.
  absl::StatusOr<News> Await(int step, Clock::duration patience);
  // The last finished step's.
  absl::StatusOr<std::shared_ptr<const LoadedSolution>> LoadSolution(const GiveUp& give_up);

  // For runs.

  // The run that is due, if nobody has claimed it yet.
  std::optional<Assignment> Claim();
  absl::StatusOr<std::shared_ptr<const LoadedTask>> LoadTask(const GiveUp& give_up);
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
  // Lets watchers see that the server is halting.
  void Wake();

 private:
  Snapshot SnapshotLocked() const;
  absl::Status UsableLocked() const;
  absl::Status Usable() const;
  bool Overdue() const;
  // Marks the session if `status` is DATA_LOSS, and returns the error for the client.
  absl::Status Noted(const absl::Status& status);
  // These three need `write_mutex_`.
  absl::Status Interrupt(SessionState state, const absl::Status& cause);
  absl::StatusOr<std::shared_ptr<const FinishedSteps>> LoadSteps();
  absl::Status Publish(const Progress& progress, std::shared_ptr<const FinishedStep> step);
  absl::StatusOr<std::shared_ptr<const LoadedSolution>> ReadSolution(const GiveUp& give_up);

  Commons& commons_;
  const std::string id_;
  const Identity identity_;
  std::atomic<int64_t> serial_;
  Cached<LoadedTask> task_;
  Cached<LoadedSolution> solution_;

  std::mutex write_mutex_;    // Held across a change, disk and all. Taken before `mutex_`.
  mutable std::mutex mutex_;  // Guards all below, and is only ever held briefly.
  std::condition_variable changed_;
  Progress progress_;
  std::shared_ptr<const FinishedStep> last_;
  std::shared_ptr<const FinishedSteps> steps_;  // Null while unloaded.
  Clock::time_point steps_used_;
  std::shared_ptr<Activity> activity_;  // Null unless a run is under way and claimed.
  absl::Status damage_;
  bool deleted_ = false;
};

}  // namespace stave
