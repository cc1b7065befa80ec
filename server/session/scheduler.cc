#include "server/session/scheduler.h"

#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <system_error>

#include "server/session/machine.h"

namespace stave {

Scheduler::Scheduler(int threads, bool defer) : threads_(threads), defer_(defer) {}

Scheduler::~Scheduler() {
  {
    const std::scoped_lock lock(mutex_);
    paused_ = closing_ = true;
  }
  called_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void Scheduler::Add(std::unique_ptr<Job> job) {
  const double seconds = job->seconds();
  const std::scoped_lock lock(mutex_);
  queue_.emplace(seconds, std::move(job));
  CallWorker();
}

void Scheduler::Pause() {
  const std::scoped_lock lock(mutex_);
  paused_ = true;
}

bool Scheduler::Quiet() {
  const std::scoped_lock lock(mutex_);
  return std::ranges::max(busy_) == 0 && (paused_ || queue_.empty());
}

size_t Scheduler::LaneOf(double seconds) {
  return std::ranges::upper_bound(kLaneEnds, seconds) - kLaneEnds.begin();
}

Scheduler::Queue::iterator Scheduler::NextJob() {
  if (paused_) return queue_.end();
  return std::ranges::find_if(queue_, [&](const Queue::value_type& entry) {
    return busy_[LaneOf(entry.first)] < std::max(2, threads_) && entry.second->Ready();
  });
}

// Makes sure that someone will look at the queue. Workers are started only when needed.
void Scheduler::CallWorker() {
  if (queue_.empty() || paused_) return;
  if (idle_ > 0) {
    called_.notify_one();
  } else if (workers_.size() < busy_.size() * std::max(2, threads_)) {
    try {
      workers_.emplace_back([this] { Work(); });
      ++idle_;
    } catch (const std::system_error&) {
      if (workers_.empty()) throw;  // Otherwise those that there are will get to it.
    }
  }
}

void Scheduler::Work() {
  if (defer_) LowerThreadPriority();
  tbb::task_arena arena(threads_);
  std::unique_lock lock(mutex_);
  while (!closing_) {
    const auto next = NextJob();
    if (next == queue_.end()) {
      // Nothing tells us when a job that waits for memory or for the disk becomes ready.
      using std::chrono::milliseconds;
      called_.wait_for(lock, queue_.empty() ? milliseconds(3'600'000) : milliseconds(50));
      continue;
    }
    Queue::node_type entry = queue_.extract(next);
    int& busy = busy_[LaneOf(entry.key())];
    ++busy;
    --idle_;
    CallWorker();
    lock.unlock();
    if (arena.execute([&] { return entry.mapped()->Advance(); })) {
      entry.key() = entry.mapped()->seconds();
    } else {
      entry = {};
    }
    lock.lock();
    --busy;
    ++idle_;
    if (entry) queue_.insert(std::move(entry));
  }
}

}  // namespace stave
