// The server's memory budget. Whatever is large takes a lease before it allocates.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "common/mutex.h"

namespace stave {

// Asked now and then during a wait; true ends it.
using GiveUp = std::function<bool()>;

// Safe to use from many threads.
class MemoryBudget {
 public:
  // A share of the budget, returned on destruction.
  class Lease {
   public:
    explicit Lease(MemoryBudget& budget) : budget_(&budget) {}
    Lease(Lease&& other) noexcept;
    Lease& operator=(Lease&& other) = delete;
    ~Lease() { TryResize(0); }

    // Fails, and changes nothing, if the budget has no room. Shrinking always works.
    bool TryResize(int64_t bytes);
    // Waits for room. RESOURCE_EXHAUSTED if there can never be any; UNAVAILABLE on giving up.
    absl::Status Resize(int64_t bytes, const GiveUp& give_up);
    int64_t bytes() const { return bytes_; }

   private:
    MemoryBudget* budget_;
    int64_t bytes_ = 0;
  };

  explicit MemoryBudget(int64_t limit) : limit_(limit) {}

  // Charges bytes that waiting will not bring back; a negative number returns them.
  void SetAside(int64_t bytes);
  // Whether a lease of this size would be granted now.
  bool HasRoom(int64_t bytes);
  // Whether anyone has found no room since the last call. Caches should then be dropped.
  bool TakePressure() { return pressure_.exchange(false); }

  int64_t limit() const { return limit_; }
  int64_t used() const { return used_; }
  // The largest lease that could be granted if there were no others.
  int64_t attainable() const { return limit_ - set_aside_; }
  // Words for a need that is not attainable.
  std::string Shortfall(int64_t bytes) const;

 private:
  const int64_t limit_;
  Mutex mutex_;  // Orders changes to `used_`.
  Condition released_;
  std::atomic<int64_t> used_ = 0;  // Leased and set aside.
  std::atomic<int64_t> set_aside_ = 0;
  std::atomic<bool> pressure_ = false;
};

}  // namespace stave
