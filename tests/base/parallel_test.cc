// Parallel loops: what they visit, that their sums ignore the threads, and how they fail.
#include "server/base/parallel.h"

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>
#include <vector>

namespace stave {
namespace {

constexpr size_t kMuchWork = 1000 * kChunk;

void OnThreads(int threads, absl::FunctionRef<void()> work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  tbb::task_arena(threads).execute(work);
}

TEST(ParallelFor, CallsEachTaskOnceAlsoWhenNested) {
  const Workspace workspace;
  for (const size_t count : {0, 1, 2, 63, 1000}) {
    std::vector<int> calls(3 * count);
    OnThreads(4, [&] {
      ParallelFor(workspace, 3, kMuchWork, [&](size_t outer) {
        ParallelFor(workspace, count, kMuchWork, [&](size_t k) { ++calls[outer * count + k]; });
      });
    });
    EXPECT_EQ(calls, std::vector<int>(3 * count, 1));
  }
}

TEST(ParallelFor, PassesOnAFailureAndSkipsWhatFollowsIt) {
  const Workspace workspace;
  std::atomic<int> finished = 0;
  const auto nested = [&] {
    ParallelFor(workspace, 4, kMuchWork, [&](size_t /*outer*/) {
      ParallelFor(workspace, 100, kMuchWork, [](size_t k) {
        if (k == 17) throw std::range_error("task 17");
      });
      ++finished;
    });
  };
  EXPECT_THROW(OnThreads(4, nested), std::range_error);
  EXPECT_EQ(finished, 0);
}

TEST(ParallelFor, StopsOnceCancelled) {
  Workspace workspace;
  int calls = 0;
  workspace.Watch([&] { return calls >= 10; }, {});
  const auto loop = [&] { ParallelFor(workspace, 1000, kMuchWork, [&](size_t) { ++calls; }); };
  EXPECT_THROW(OnThreads(1, loop), Interruption);
  EXPECT_EQ(calls, 10);
}

TEST(ForChunks, CoversTheRangeOnce) {
  const Workspace workspace;
  for (const size_t size : {size_t{0}, size_t{1}, kChunk, kChunk + 1, 20 * kChunk - 1}) {
    std::vector<int> calls(size);
    OnThreads(3, [&] {
      ForChunks(workspace, size, [&](size_t begin, size_t end) {
        for (size_t k = begin; k < end; ++k) ++calls[k];
      });
    });
    EXPECT_EQ(calls, std::vector<int>(size, 1));
  }
}

TEST(Dot, IsTheSameToTheLastBitOnAnyNumberOfThreads) {
  const Workspace workspace;
  std::vector<double> a(30 * kChunk + 5);
  long double exact = 0;
  for (size_t k = 0; k < a.size(); ++k) {
    a[k] = std::ldexp(std::sin(static_cast<double>(k)), static_cast<int>(k % 20));
    exact += static_cast<long double>(a[k]) * a[k];
  }
  std::vector<double> sums;
  for (const int threads : {1, 2, 5}) {
    OnThreads(threads, [&] { sums.push_back(Dot(workspace, a, a)); });
  }
  EXPECT_EQ(sums, std::vector(3, sums[0]));
  EXPECT_NEAR(sums[0] / static_cast<double>(exact), 1, 1e-12);
}

TEST(Combine, ScalesAndAdds) {
  const Workspace workspace;
  std::vector<double> y(10 * kChunk + 1, 3);
  Combine(workspace, 2, y, -0.5, std::vector<double>(y.size(), 4));
  EXPECT_EQ(y, std::vector<double>(y.size(), 4));
}

}  // namespace
}  // namespace stave
