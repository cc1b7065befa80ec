#include "server/base/stable_array.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace stave {
namespace {

// Whole huge pages, which the system then aligns.
size_t MappedSize(size_t bytes) { return RoundUp(bytes, size_t{2} << 20); }

void* TakeOver(void* to, void* from, size_t bytes) {
  if (from != nullptr) std::memcpy(to, from, bytes);
  std::free(from);
  return to;
}

}  // namespace

void* ResizePages(void* data, size_t old_bytes, size_t new_bytes) {
  if (new_bytes < kMappedFrom) {
    void* resized = std::aligned_alloc(kCacheLine, RoundUp(new_bytes, kCacheLine));
    if (resized == nullptr) throw std::bad_alloc();
    return TakeOver(resized, data, old_bytes);
  }
  const size_t size = MappedSize(new_bytes);
  const bool mapped = old_bytes >= kMappedFrom;
  void* resized = mapped ? mremap(data, MappedSize(old_bytes), size, MREMAP_MAYMOVE)
                         : mmap(nullptr, size, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (resized == MAP_FAILED) throw std::bad_alloc();
  madvise(resized, size, MADV_HUGEPAGE);
  return mapped ? resized : TakeOver(resized, data, old_bytes);
}

void FreePages(void* data, size_t bytes) {
  if (bytes < kMappedFrom) {
    std::free(data);
  } else {
    munmap(data, MappedSize(bytes));
  }
}

}  // namespace stave
