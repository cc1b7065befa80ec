// The link between a session and its current run: a stop flag one way, signs of life the other.
#pragma once

#include <atomic>
#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "common/mutex.h"

namespace stave {

// Safe to use from many threads.
class Activity {
 public:
  using Clock = std::chrono::steady_clock;

  struct Signs {
    bool started = false;
    std::string phase = "queued";
    std::string trouble;  // What holds the run up, for the user.
    double seconds = 0;   // The session's running time.
  };

  explicit Activity(double seconds) : signs_{.seconds = seconds} {}

  // After this nothing that the run does counts.
  void Stop() { stopped_ = true; }
  bool stopped() const { return stopped_.load(std::memory_order_relaxed); }

  // The running time counts from `BeginTurn` to `EndTurn`.
  void BeginTurn();
  void EndTurn(std::string_view phase, std::string_view trouble);
  void SetPhase(std::string_view phase);
  Signs signs() const;

  // The running time at which the step under way is out of time.
  void SetDeadline(std::optional<double> seconds);
  // Whether that step should have noticed by now.
  bool overdue() const;

 private:
  double SecondsOfTurn() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  std::atomic<bool> stopped_ = false;
  mutable Mutex mutex_;
  Signs signs_ ABSL_GUARDED_BY(mutex_);
  std::optional<Clock::time_point> turn_start_ ABSL_GUARDED_BY(mutex_);
  std::optional<double> deadline_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace stave
