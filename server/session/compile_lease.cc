#include "server/session/compile_lease.h"

#include <algorithm>
#include <atomic>
#include <chrono>

#include "server/base/status_macros.h"

namespace stave {
namespace {

// `Compile` polls in its inner loops, and asking gRPC whether a caller has gone takes a system
// call.
class Throttled {
 public:
  explicit Throttled(const GiveUp& ask) : ask_(ask) {}

  bool operator()() {
    const Clock::time_point now = Clock::now();
    Clock::time_point next = next_;
    if (now >= next && next_.compare_exchange_strong(next, now + kPause) && ask_()) yes_ = true;
    return yes_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPause{20};

  const GiveUp& ask_;
  std::atomic<Clock::time_point> next_ = Clock::now() + kPause;
  std::atomic<bool> yes_ = false;
};

}  // namespace

absl::StatusOr<Task> CompileWithin(
    MemoryBudget::Lease& lease, int64_t bytes, const GiveUp& give_up, const GiveUp& cancelled,
    const std::function<absl::StatusOr<Task>(const CompileControl&)>& compile) {
  Throttled throttled(cancelled);
  for (int64_t floor = bytes;;) {
    STAVE_RETURN_IF_ERROR(lease.Resize(floor, give_up));
    int64_t refused = 0;
    const auto reserve = [&](int64_t asked) {
      if (lease.TryResize(std::max(asked, floor))) return true;
      refused = asked;
      return false;
    };
    absl::StatusOr<Task> task = compile({std::ref(throttled), reserve});
    if (task.ok() || refused == 0) return task;
    lease.TryResize(0);
    floor = refused;
  }
}

}  // namespace stave
