#include "server/session/scheduler.h"

#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <system_error>

#include "server/session/machine.h"

namespace stave {

Scheduler::Scheduler(int threads, bool defer)
    : threads_(threads), width_(WidthFor(threads)), defer_(defer) {}

Scheduler::~Scheduler() {
  std::vector<std::thread> workers;
  {
    const Lock lock(mutex_);
    paused_ = closing_ = true;
    workers.swap(workers_);
  }
  called_.notify_all();
  for (std::thread& worker : workers) worker.join();
}

void Scheduler::Add(std::unique_ptr<Job> job) {
  const double seconds = job->seconds();
  const Lock lock(mutex_);
  queue_.emplace(seconds, std::move(job));
  CallWorker();
}

void Scheduler::Pause() {
  const Lock lock(mutex_);
  paused_ = true;
}

bool Scheduler::Quiet() {
  const Lock lock(mutex_);
  return running_.empty() && (paused_ || queue_.empty());
}

size_t Scheduler::LaneOf(double seconds) {
  return std::ranges::upper_bound(kLaneEnds, seconds) - kLaneEnds.begin();
}

Scheduler::Queue::iterator Scheduler::NextJob() {
  if (paused_) return queue_.end();
  std::array<int, kLaneEnds.size() + 1> busy = {};
  for (const Job* job : running_) ++busy[LaneOf(job->seconds())];
  return std::ranges::find_if(queue_, [&](const Queue::value_type& entry) {
    const auto& [seconds, job] = entry;
    return job->abandoned() || (busy[LaneOf(seconds)] < width_ && job->Ready());
  });
}

// Makes sure that someone will look at the queue. Workers are started only when needed.
void Scheduler::CallWorker() {
  if (queue_.empty() || paused_) return;
  if (idle_ > 0) {
    called_.notify_one();
  } else if (std::ssize(workers_) < kWorkersPerWidth * width_) {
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
  const Lock lock(mutex_);
  while (!closing_) {
    const auto next = NextJob();
    if (next == queue_.end()) {
      // Nothing tells us when a step leaves its lane, or a wait for memory or the disk is over.
      using std::chrono::milliseconds;
      called_.wait_for(mutex_, queue_.empty() ? milliseconds(3'600'000) : milliseconds(50));
      continue;
    }
    Queue::node_type entry = queue_.extract(next);
    const auto place = running_.insert(running_.end(), entry.mapped().get());
    --idle_;
    CallWorker();
    mutex_.unlock();
    const bool more = arena.execute([&] { return entry.mapped()->Advance(); });
    mutex_.lock();
    running_.erase(place);
    if (more) {
      entry.key() = entry.mapped()->seconds();
      queue_.insert(std::move(entry));
    } else {
      mutex_.unlock();  // Freeing a solver takes a while.
      entry = {};
      mutex_.lock();
    }
    ++idle_;
  }
}

}  // namespace stave
