// Memory that is announced to a workspace before it is taken, and given back with its owner.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "server/base/stable_array.h"
#include "server/base/workspace.h"

namespace stave::algebra {

class Reservation {
 public:
  Reservation() = default;
  Reservation(Workspace& workspace, size_t bytes) : Reservation() {
    // After the delegation, the destructor runs even if the workspace refuses.
    workspace_ = &workspace;
    bytes_ = static_cast<int64_t>(bytes);
    workspace.AddOutsideBytes(bytes_);
  }
  Reservation(Reservation&& other) noexcept { *this = std::move(other); }
  Reservation& operator=(Reservation&& other) noexcept {
    std::swap(workspace_, other.workspace_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Reservation() {
    try {
      if (workspace_ != nullptr) workspace_->AddOutsideBytes(-bytes_);
    } catch (const Interruption&) {
      // The workspace has counted it. What is still too much is refused at the next request.
    }
  }

 private:
  Workspace* workspace_ = nullptr;
  int64_t bytes_ = 0;
};

// An uninitialised array, aligned to a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Workspace& workspace, size_t size) : reservation_(workspace, size * sizeof(T)) {
    array_.reserve(size);
    array_.resize(size);
  }

  // Makes room for `size` entries. The contents are lost if there was none.
  void Require(Workspace& workspace, size_t size) {
    if (size <= array_.size()) return;
    *this = Buffer();
    *this = Buffer(workspace, size);
  }

  size_t size() const { return array_.size(); }
  T* data() { return array_.data(); }
  const T* data() const { return array_.data(); }
  T& operator[](size_t k) { return array_[k]; }
  const T& operator[](size_t k) const { return array_[k]; }

 private:
  Reservation reservation_;
  StableArray<T> array_;
};

}  // namespace stave::algebra
