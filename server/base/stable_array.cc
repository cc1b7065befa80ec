#include "server/base/stable_array.h"

#include <sys/mman.h>

#include <cstdlib>
#include <cstring>
#include <new>

namespace stave {
namespace {

constexpr size_t kMappedFrom = size_t{1} << 20;

// Whole huge pages, which the system then aligns.
size_t MappedSize(size_t bytes) {
  constexpr size_t kUnit = size_t{2} << 20;
  return (bytes + kUnit - 1) / kUnit * kUnit;
}

}  // namespace

void* ResizePages(void* data, size_t old_bytes, size_t new_bytes) {
  if (new_bytes < kMappedFrom) {
    void* resized = std::realloc(data, new_bytes);
    if (resized == nullptr) throw std::bad_alloc();
    return resized;
  }
  const size_t size = MappedSize(new_bytes);
  const bool mapped = old_bytes >= kMappedFrom;
  void* resized = mapped ? mremap(data, MappedSize(old_bytes), size, MREMAP_MAYMOVE)
                         : mmap(nullptr, size, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (resized == MAP_FAILED) throw std::bad_alloc();
  madvise(resized, size, MADV_HUGEPAGE);
  if (!mapped && data != nullptr) {
    std::memcpy(resized, data, old_bytes);
    std::free(data);
  }
  return resized;
}

void FreePages(void* data, size_t bytes) {
  if (bytes < kMappedFrom) {
    std::free(data);
  } else {
    munmap(data, MappedSize(bytes));
  }
}

}  // namespace stave
