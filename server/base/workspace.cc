#include "server/base/workspace.h"

#include <algorithm>
#include <cassert>

#include "server/base/stable_array.h"

namespace stave {
namespace {

constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kSmallBlock = size_t{256} << 10;

// The address sanitizer sees an overrun, or a use after the end, only if arrays share no block.
#ifdef STAVE_SEPARATE_ARRAYS
constexpr bool kSeparate = true;
#else
constexpr bool kSeparate = false;
#endif

std::byte* Acquire(size_t size) { return static_cast<std::byte*>(ResizePages(nullptr, 0, size)); }

size_t BlockSize(size_t bytes) {
  return RoundUp(std::max(bytes, kCacheLine), bytes < kMappedFrom ? kCacheLine : kHugePage);
}

}  // namespace

Workspace::~Workspace() {
  for (const Block& block : arena_) FreePages(block.data, block.size);
  for (const Block& block : pool_) FreePages(block.data, block.size);
}

void* Workspace::AllocateBytes(size_t bytes) {
  bytes = RoundUp(bytes, kCacheLine);
  const Lock lock(mutex_);
  const size_t peak = std::max(arena_peak_, arena_bytes_ + bytes);
  Account(peak - arena_peak_);
  arena_bytes_ += bytes;
  arena_peak_ = peak;
  if (kSeparate || arena_.empty() || filled_ + bytes > arena_.back().size) {
    const size_t size = BlockSize(kSeparate ? bytes : std::max(kSmallBlock, 2 * arena_bytes_));
    arena_.push_back({Acquire(size), size});
    filled_ = 0;
  }
  assert(filled_ + bytes <= arena_.back().size);
  return arena_.back().data + std::exchange(filled_, filled_ + bytes);
}

size_t Workspace::allocated() const {
  const Lock lock(mutex_);
  return arena_bytes_;
}

void Workspace::Reset() {
  const Lock lock(mutex_);
  // Pages that are never touched cost nothing, so leave the next steps plenty of room.
  if (arena_.size() > 1 || (!arena_.empty() && arena_[0].size < 2 * arena_bytes_)) {
    for (; arena_.size() > 1; arena_.pop_back()) FreePages(arena_.back().data, arena_.back().size);
    Block& block = arena_[0];
    arena_peak_ = std::min(arena_peak_, block.size);
    const size_t size = BlockSize(std::max(block.size, 2 * arena_bytes_) +
                                  std::min(14 * arena_bytes_, size_t{8} << 30));
    block = {static_cast<std::byte*>(ResizePages(block.data, block.size, size)), size};
  }
  filled_ = 0;
  arena_bytes_ = 0;
}

Workspace::Block Workspace::Borrow(size_t bytes) {
  const Lock lock(mutex_);
  // The pool is sorted by size. Where nothing fits, the next smaller block grows and keeps its
  // pages.
  const auto fit = std::ranges::lower_bound(pool_, bytes, {}, &Block::size);
  if (fit != pool_.end() && fit->size <= 4 * bytes + kSmallBlock) {
    const Block block = *fit;
    pool_.erase(fit);
    return block;
  }
  const bool grows = fit != pool_.begin() && 4 * (fit - 1)->size > bytes;
  const Block old = grows ? *(fit - 1) : Block();
  const size_t size = BlockSize(kSeparate ? bytes : bytes + bytes / (bytes < kMappedFrom ? 2 : 16));
  Account(size - old.size);
  const Block block = {static_cast<std::byte*>(ResizePages(old.data, old.size, size)), size};
  pool_bytes_ += size - old.size;
  if (grows) pool_.erase(fit - 1);
  return block;
}

void Workspace::GiveBack(Block block) {
  const Lock lock(mutex_);
  if (kSeparate) {
    pool_bytes_ -= block.size;
    FreePages(block.data, block.size);
  } else {
    pool_.insert(std::ranges::lower_bound(pool_, block.size, {}, &Block::size), block);
  }
}

void Workspace::Watch(std::function<bool()> cancelled, std::function<bool(int64_t)> reserve) {
  const Lock lock(mutex_);
  cancelled_ = std::move(cancelled);
  reserve_ = std::move(reserve);
  granted_ = 0;
}

void Workspace::Poll() const {
  if (cancelled_ && cancelled_()) throw Interruption(absl::CancelledError("cancelled"));
}

void Workspace::SetOutsideBytes(int64_t bytes) {
  const Lock lock(mutex_);
  outside_bytes_ = bytes;
  Account(0);
}

void Workspace::AddOutsideBytes(int64_t bytes) {
  const Lock lock(mutex_);
  outside_bytes_ += bytes;
  Account(0);
}

void Workspace::Account(size_t more) {
  const auto total = outside_bytes_ + static_cast<int64_t>(arena_peak_ + pool_bytes_ + more);
  if (!reserve_ || total <= granted_) return;
  granted_ = total + total / 32;
  if (!reserve_(granted_)) {
    granted_ = 0;
    throw Interruption(absl::ResourceExhaustedError("the next step does not fit in memory"));
  }
}

}  // namespace stave
