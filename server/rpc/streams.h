// The uploads and downloads of a server: no more than the limit, and none that holds memory for
// ever.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <list>

#include "absl/status/status.h"
#include "common/mutex.h"

namespace stave {

// Safe to use from many threads.
class Streams {
 public:
  class Stream {
   public:
    explicit Stream(std::function<void()> cancel) : cancel_(std::move(cancel)) {}

    // Runs a read or write, which may be cancelled if it stalls.
    bool Timed(const std::function<bool()>& transfer);

   private:
    friend class Streams;
    using Clock = std::chrono::steady_clock;
    std::function<void()> cancel_;
    std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  };

  // Runs `body` as one more stream, if there is room. `cancel` ends a transfer that has stalled.
  absl::Status Run(std::function<void()> cancel, const std::function<absl::Status(Stream&)>& body);
  void CancelStalled();

 private:
  Mutex mutex_;
  std::list<Stream> open_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace stave
