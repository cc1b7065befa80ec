// Loops on the threads of the calling oneTBB arena. How work is cut up depends on its size alone,
// so that sums, and with them all results, do not depend on the number of threads.
#pragma once

#include <cstddef>
#include <span>

#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"

namespace stave {

// A piece of an array that is worth a task and fits in the second-level cache.
inline constexpr size_t kChunk = 4096;

// Calls task(0) to task(count - 1), starting them in this order: put the longest first. `work` is
// about the number of array entries that they touch in all; little work stays on one thread.
void ParallelFor(const Workspace& workspace, size_t count, size_t work,
                 absl::FunctionRef<void(size_t)> task);

// Calls task(begin, end) on ranges that cover [0, size).
void ForChunks(const Workspace& workspace, size_t size,
               absl::FunctionRef<void(size_t, size_t)> task);

// Likewise, and adds up what the calls return.
double SumChunks(const Workspace& workspace, size_t size,
                 absl::FunctionRef<double(size_t, size_t)> task);

double Dot(const Workspace& workspace, std::span<const double> a, std::span<const double> b);

// y = keep * y + add * x.
void Combine(const Workspace& workspace, double keep, std::span<double> y, double add,
             std::span<const double> x);

}  // namespace stave
