// Checking a problem within the memory budget.
#pragma once

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "server/session/commons.h"

namespace stave {

// Calls `compile` while `lease` holds at least `bytes`, and more where `compile` asks for more. If
// there is no room for that, it gives all back before it waits, so that no two wait for each other,
// and starts again. `give_up` ends a wait, and `cancelled` the work.
absl::StatusOr<Task> CompileWithin(
    MemoryBudget::Lease& lease, int64_t bytes, const GiveUp& give_up, const GiveUp& cancelled,
    const std::function<absl::StatusOr<Task>(const CompileControl&)>& compile);

}  // namespace stave
