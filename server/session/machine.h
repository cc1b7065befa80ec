// What Linux says of this process and the room that it has.
#pragma once

#include <cstdint>
#include <optional>

namespace stave {

// The bytes that this process could take now, within its control groups' limits.
int64_t AvailableMemory();
// The cores that it may run on, or its control groups' CPU quota, rounded up, if that is less.
int AvailableCores();
// The most threads that its control groups and its user may have, if there is a limit.
std::optional<int64_t> TaskLimit();

int64_t ResidentMemory();
int64_t PeakResidentMemory();

// Gives the allocator's free pages back to the system.
void ReturnFreeMemory();

// Keeps the allocator from holding up to 64 MiB of free memory for each thread, which
// `ReturnFreeMemory` cannot reach and no budget counts. To be called before any thread starts.
void LimitFreeMemory();

// Lets other threads go before the calling one, and before those that it starts.
void LowerThreadPriority();

}  // namespace stave
