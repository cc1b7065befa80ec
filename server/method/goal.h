// What the caller of a step asks for, and its hold on the step.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

namespace stave {

// What a run is after. A step that meets the tolerances, reaches `max_dofs` or is marked as `last`
// is solved tightly.
struct StepGoal {
  std::optional<double> tolerance;
  std::optional<double> probe_tolerance;
  std::optional<int64_t> max_dofs;
  bool last = false;
};

// The caller's hold on a running step. Each function may be empty.
struct StepControl {
  // Polled often, from any thread. Once it is true the step ends with CANCELLED.
  std::function<bool()> cancelled;
  // Told of each phase: "refining", "setting up", "solving", "estimating".
  std::function<void(std::string_view)> phase;
  // Told the bytes that the solver will hold in all, before it takes them; a later call replaces
  // an earlier one. If it returns false the step ends with RESOURCE_EXHAUSTED.
  std::function<bool(int64_t)> reserve_memory;
};

}  // namespace stave
