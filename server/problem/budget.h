// Lets the stages of `Compile` notice a cancellation, and ask for memory before they take it.
#pragma once

#include <cstdint>

#include "absl/status/status.h"
#include "server/problem/problem.h"

namespace stave {

class CompileBudget {
 public:
  explicit CompileBudget(const CompileControl& control) : control_(control) {}

  // CANCELLED, from the moment at which the caller has cancelled.
  absl::Status Poll();
  // Adds to the bytes that are held. RESOURCE_EXHAUSTED if the caller does not grant them.
  absl::Status Reserve(int64_t bytes);

 private:
  const CompileControl& control_;
  bool cancelled_ = false;
  int64_t needed_ = 0;
  int64_t granted_ = 0;
};

}  // namespace stave
