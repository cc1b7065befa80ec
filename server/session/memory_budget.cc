#include "server/session/memory_budget.h"

#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"

namespace stave {

MemoryBudget::Lease::Lease(Lease&& other) noexcept
    : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}

bool MemoryBudget::Lease::TryResize(int64_t bytes) {
  const int64_t growth = bytes - bytes_;
  if (growth == 0) return true;
  const Lock lock(budget_->mutex_);
  if (growth > 0 && !budget_->HasRoom(growth)) return false;
  budget_->used_ += growth;
  bytes_ = bytes;
  if (growth < 0) budget_->released_.notify_all();
  return true;
}

absl::Status MemoryBudget::Lease::Resize(int64_t bytes, const GiveUp& give_up) {
  while (!TryResize(bytes)) {
    if (bytes > budget_->attainable()) {
      return absl::ResourceExhaustedError("the request needs " + budget_->Shortfall(bytes));
    }
    if (give_up()) return absl::UnavailableError("the server's memory budget is in use; try later");
    const Lock lock(budget_->mutex_);
    budget_->released_.wait_for(budget_->mutex_, std::chrono::milliseconds(100));
  }
  return absl::OkStatus();
}

void MemoryBudget::SetAside(int64_t bytes) {
  const Lock lock(mutex_);
  used_ += bytes;
  set_aside_ += bytes;
}

bool MemoryBudget::HasRoom(int64_t bytes) {
  if (bytes <= limit_ - used_) return true;
  pressure_ = true;
  return false;
}

std::string MemoryBudget::Shortfall(int64_t bytes) const {
  return absl::StrCat((bytes >> 20) + 1, " MiB, and the server's memory budget (--max-memory) of ",
                      limit_ >> 20, " MiB leaves ", std::max<int64_t>(attainable(), 0) >> 20);
}

}  // namespace stave
