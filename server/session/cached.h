// Something that is loaded on demand and dropped when idle.
#pragma once

#include <chrono>
#include <memory>

#include "absl/status/statusor.h"
#include "common/mutex.h"

namespace stave {

// Safe to use from many threads. Those who hold a value keep it when it is dropped here.
template <typename T>
class Cached {
 public:
  using Clock = std::chrono::steady_clock;
  using Pointer = std::shared_ptr<const T>;

  // The value, if there is one and it is `current`; otherwise what `load` returns. Many who ask at
  // once share one load.
  template <typename Current, typename Load>
  absl::StatusOr<Pointer> Get(const Current& current, const Load& load) {
    const Lock lock(mutex_);
    if (!value_ || !current(*value_)) {
      value_.reset();
      absl::StatusOr<Pointer> loaded = load();
      if (!loaded.ok()) return loaded;
      value_ = *std::move(loaded);
    }
    last_use_ = Clock::now();
    return value_;
  }

  void Set(Pointer value) {
    const Lock lock(mutex_);
    value_ = std::move(value);
    last_use_ = Clock::now();
  }

  // Drops a value that nobody holds or has asked for since `time`, and says whether it did. Never
  // waits for a load.
  bool DropIfUnusedSince(Clock::time_point time) {
    if (!mutex_.try_lock()) return false;
    const Lock lock(mutex_, std::adopt_lock);
    if (value_.use_count() != 1 || last_use_ > time) return false;
    value_.reset();
    return true;
  }

 private:
  Mutex mutex_;
  Pointer value_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point last_use_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace stave
