#include "server/problem/budget.h"

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"

namespace stave {
namespace {

// Each request asks for this much more than is needed, so that small needs seldom ask at all.
constexpr int64_t kSpareBytes = 64 << 10;

}  // namespace

absl::Status CompileBudget::Poll() {
  cancelled_ = cancelled_ || (control_.cancelled && control_.cancelled());
  return cancelled_ ? absl::CancelledError("cancelled while the problem was being checked")
                    : absl::OkStatus();
}

absl::Status CompileBudget::Reserve(int64_t bytes) {
  STAVE_RETURN_IF_ERROR(Poll());
  needed_ += bytes;
  if (needed_ <= granted_ || !control_.reserve_memory) return absl::OkStatus();
  if (!control_.reserve_memory(needed_ + kSpareBytes)) {
    STAVE_RETURN_IF_ERROR(Poll());
    return absl::ResourceExhaustedError(
        absl::StrCat("checking the problem needs at least ", (needed_ >> 20) + 1,
                     " MiB of memory, which is more than the memory budget has free"));
  }
  granted_ = needed_ + kSpareBytes;
  return absl::OkStatus();
}

}  // namespace stave
