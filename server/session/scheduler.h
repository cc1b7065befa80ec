// Shares the cores among runs, a step at a time.
//
// A step cannot be interrupted and may take minutes, so taking turns is not enough. Runs are put in
// lanes by their running time so far, and each lane has its own few workers: a small job never
// waits for a large one's step, and a flood of small ones never starves it. A step that proves long
// moves on to the next lane while it runs, and so frees its place. Within a lane the run that has
// had the least goes first. Steps that are under way at once share oneTBB's threads.
#pragma once

#include <algorithm>
#include <array>
#include <list>
#include <map>
#include <memory>
#include <thread>
#include <vector>

#include "common/mutex.h"

namespace stave {

class Job {
 public:
  virtual ~Job() = default;
  // Whether nobody wants the work any more. The job then needs no turn to end. Quick.
  virtual bool abandoned() const = 0;
  // Whether `Advance` would get anywhere. Quick.
  virtual bool Ready() = 0;
  // Does one piece of the work, and returns whether there is more. Throws nothing.
  virtual bool Advance() = 0;
  // The running time so far. Quick, and may be asked while another thread is in `Advance`.
  virtual double seconds() const = 0;
};

class Scheduler {
 public:
  // One step uses up to `threads`. With `defer`, they let the process's other threads go first.
  Scheduler(int threads, bool defer);
  // Waits for the steps under way, and drops the rest.
  ~Scheduler();

  // The most threads that a scheduler starts, oneTBB's included.
  static int MostThreads(int threads) { return kWorkersPerWidth * WidthFor(threads) + threads; }

  void Add(std::unique_ptr<Job> job);
  // From now on no step starts.
  void Pause();
  // Whether no step is under way and, unless paused, none is to come.
  bool Quiet();

 private:
  static constexpr std::array kLaneEnds = {1.0, 30.0};  // In seconds. The last lane has no end.
  // Long steps crowd the later lanes beyond their width. This many widths bound them all.
  static constexpr int kWorkersPerWidth = 8;
  using Queue = std::multimap<double, std::unique_ptr<Job>>;

  static int WidthFor(int threads) { return std::max(2, threads); }
  static size_t LaneOf(double seconds);
  Queue::iterator NextJob() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CallWorker() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Work();

  const int threads_;
  const int width_;  // No step starts in a lane that has this many under way.
  const bool defer_;
  Mutex mutex_;
  Condition called_;
  Queue queue_ ABSL_GUARDED_BY(mutex_);  // By running time.
  std::list<const Job*> running_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::thread> workers_ ABSL_GUARDED_BY(mutex_);
  int idle_ ABSL_GUARDED_BY(mutex_) = 0;
  bool paused_ ABSL_GUARDED_BY(mutex_) = false;
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace stave
