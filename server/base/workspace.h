// The memory of one solver, and the hold that its caller has on it.
//
// A step builds millions of small arrays and drops them all at its end, and fresh pages cost more
// than the sweeps that use them. So a step's arrays come from one arena of huge pages, which the
// next step takes over, and short-lived ones come from a pool.
#pragma once

#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "common/mutex.h"

namespace stave {

// Unwinds a step from inside its parallel loops. The engine's public functions turn it into a
// status; it never leaves the library.
class Interruption : public std::exception {
 public:
  explicit Interruption(absl::Status status) : status_(std::move(status)) {}
  const absl::Status& status() const { return status_; }

 private:
  absl::Status status_;
};

// Safe to use from many threads, but for Reset and Watch.
class Workspace {
 public:
  Workspace() = default;
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace();

  // Uninitialised memory that lives until the next Reset.
  template <class T>
  std::span<T> Allocate(size_t count) {
    return {static_cast<T*>(AllocateBytes(count * sizeof(T))), count};
  }
  template <class T>
  std::span<T> Zeros(size_t count) {
    const std::span<T> array = Allocate<T>(count);
    std::memset(static_cast<void*>(array.data()), 0, array.size_bytes());
    return array;
  }
  void Reset();
  // The bytes that were allocated since then.
  size_t allocated() const;

  // Either function may be empty. See StepControl.
  void Watch(std::function<bool()> cancelled, std::function<bool(int64_t)> reserve);
  // Throws an Interruption if the caller has cancelled.
  void Poll() const;
  // Announces what the solver holds outside the workspace. This and each allocation throw an
  // Interruption if the caller does not grant the total.
  void SetOutsideBytes(int64_t bytes);
  void AddOutsideBytes(int64_t bytes);

 private:
  template <class T>
  friend class Scratch;

  struct Block {
    std::byte* data = nullptr;
    size_t size = 0;
  };

  void* AllocateBytes(size_t bytes);
  Block Borrow(size_t bytes);
  void GiveBack(Block block);
  // Asks the caller for all that is held, and `more`.
  void Account(size_t more) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  std::vector<Block> arena_ ABSL_GUARDED_BY(mutex_);  // The last block is being filled.
  size_t filled_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t arena_bytes_ ABSL_GUARDED_BY(mutex_) = 0;  // Handed out since the last Reset.
  size_t arena_peak_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<Block> pool_ ABSL_GUARDED_BY(mutex_);
  size_t pool_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t outside_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  int64_t granted_ ABSL_GUARDED_BY(mutex_) = 0;
  std::function<bool(int64_t)> reserve_ ABSL_GUARDED_BY(mutex_);
  std::function<bool()> cancelled_;  // Only Watch writes it, while no other thread runs.
};

// An uninitialised array that goes back to the workspace's pool at the end of its scope.
template <class T>
class Scratch {
 public:
  Scratch(Workspace& workspace, size_t count)
      : workspace_(workspace), count_(count), block_(workspace.Borrow(count * sizeof(T))) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { workspace_.GiveBack(block_); }

  T* data() const { return reinterpret_cast<T*>(block_.data); }
  T& operator[](size_t k) const {
    assert(k <= count_);  // The address of the end may be taken.
    return data()[k];
  }
  std::span<T> span() const { return {data(), count_}; }
  void Clear() const { std::memset(block_.data, 0, count_ * sizeof(T)); }

 private:
  Workspace& workspace_;
  size_t count_;
  Workspace::Block block_;
};

}  // namespace stave
