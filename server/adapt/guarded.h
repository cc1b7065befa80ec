#pragma once

#include <new>

#include "absl/status/status.h"
#include "server/base/workspace.h"

namespace stave {

// Runs `work`, which returns a status or a StatusOr, and turns what the engine throws into one.
template <class Work>
auto Guarded(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const Interruption& interruption) {
    return interruption.status();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory");
  }
}

}  // namespace stave
