#include "server/base/parallel.h"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/partitioner.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cassert>
#include <exception>
#include <numeric>
#include <vector>

namespace stave {

void ParallelFor(const Workspace& workspace, size_t count, size_t work,
                 absl::FunctionRef<void(size_t)> task) {
  if (count < 2 || work < 2 * kChunk) {
    for (size_t k = 0; k < count; ++k) task(k);
    return;
  }
  // Failures are carried by hand: oneTBB's own cancellation would let a nested loop return early,
  // and its caller go on with unfinished arrays.
  std::atomic<size_t> next = 0;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;  // The first.
  const size_t workers = std::min<size_t>(count, tbb::this_task_arena::max_concurrency());
  const size_t batch = std::max<size_t>(1, std::min(count * kChunk / (4 * work), count / 64));
  const auto drain = [&](size_t /*worker*/) {
    try {
      for (size_t first = next.fetch_add(batch); first < count; first = next.fetch_add(batch)) {
        workspace.Poll();
        for (size_t k = first; k < std::min(count, first + batch); ++k) task(k);
      }
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  if (workers == 1) {
    drain(0);
  } else {
    tbb::parallel_for(size_t{0}, workers, drain, tbb::simple_partitioner());
  }
  if (failure) std::rethrow_exception(failure);
}

void ForChunks(const Workspace& workspace, size_t size,
               absl::FunctionRef<void(size_t, size_t)> task) {
  ParallelFor(workspace, (size + kChunk - 1) / kChunk, size / 4,
              [&](size_t k) { task(k * kChunk, std::min(size, (k + 1) * kChunk)); });
}

double SumChunks(const Workspace& workspace, size_t size,
                 absl::FunctionRef<double(size_t, size_t)> task) {
  if (size <= kChunk) return task(0, size);
  std::vector<double> sums((size + kChunk - 1) / kChunk);
  ForChunks(workspace, size,
            [&](size_t begin, size_t end) { sums[begin / kChunk] = task(begin, end); });
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

double Dot(const Workspace& workspace, std::span<const double> a, std::span<const double> b) {
  assert(a.size() <= b.size());
  return SumChunks(workspace, a.size(), [&](size_t begin, size_t end) {
    return std::transform_reduce(a.data() + begin, a.data() + end, b.data() + begin, 0.0);
  });
}

void Combine(const Workspace& workspace, double keep, std::span<double> y, double add,
             std::span<const double> x) {
  assert(y.size() <= x.size());
  ForChunks(workspace, y.size(), [=](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) y[k] = keep * y[k] + add * x[k];
  });
}

}  // namespace stave
