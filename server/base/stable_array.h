// A growing array of plain values for the few arrays that reach gigabytes. Where std::vector
// would copy itself, and hold both copies meanwhile, this one has the system remap its pages.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

namespace stave {

inline constexpr size_t kCacheLine = 64;

inline size_t RoundUp(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

// Blocks of this size and more are huge pages, which go back to the system when they are freed.
inline constexpr size_t kMappedFrom = size_t{1} << 20;

// Enlarges a block from these functions, or makes one from null. It is aligned to a cache line.
// Throws std::bad_alloc.
void* ResizePages(void* data, size_t old_bytes, size_t new_bytes);
void FreePages(void* data, size_t bytes);

template <class T>
class StableArray {
 public:
  static_assert(std::is_trivially_copyable_v<T>);

  StableArray() = default;
  StableArray(StableArray&& other) noexcept { *this = std::move(other); }
  StableArray& operator=(StableArray&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~StableArray() { FreePages(data_, capacity_ * sizeof(T)); }

  size_t size() const { return size_; }
  T* data() { return data_; }
  const T* data() const { return data_; }
  T& operator[](size_t k) { return data_[k]; }
  const T& operator[](size_t k) const { return data_[k]; }
  std::span<T> span() { return {data_, size_}; }
  std::span<const T> span() const { return {data_, size_}; }

  void reserve(size_t capacity) {
    if (capacity <= capacity_) return;
    data_ = static_cast<T*>(ResizePages(data_, capacity_ * sizeof(T), capacity * sizeof(T)));
    capacity_ = capacity;
  }
  // New entries are not initialised.
  void resize(size_t size) {
    if (size > capacity_) reserve(std::max<size_t>(2 * size, 64));
    size_ = size;
  }
  void resize(size_t size, T value) {
    const size_t old_size = std::min(size_, size);
    resize(size);
    std::fill(data_ + old_size, data_ + size, value);
  }
  void push_back(T value) {
    resize(size_ + 1);
    data_[size_ - 1] = value;
  }
  void append(std::span<const T> values) {
    resize(size_ + values.size());
    std::ranges::copy(values, data_ + size_ - values.size());
  }

 private:
  T* data_ = nullptr;
  size_t size_ = 0;
  size_t capacity_ = 0;
};

}  // namespace stave
