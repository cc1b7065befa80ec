// The growing array, the workspace's arena and pool, and the caller's hold on them.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <numeric>
#include <random>
#include <vector>

#include "server/base/lanes.h"
#include "server/base/stable_array.h"
#include "server/base/workspace.h"

namespace stave {
namespace {

bool StartsACacheLine(const void* data) {
  return reinterpret_cast<uintptr_t>(data) % kCacheLine == 0;
}

bool AllAre(std::span<const int> array, size_t value) {
  return std::ranges::count(array, static_cast<int>(value)) == std::ssize(array);
}

TEST(StableArray, KeepsItsEntriesFromTheHeapToMappedPages) {
  StableArray<int> array;
  std::vector<int> expected;
  while (array.size() * sizeof(int) < 8 * kMappedFrom) {
    std::vector<int> more(array.size() + 3);
    std::iota(more.begin(), more.end(), static_cast<int>(array.size()));
    array.append(more);
    array.push_back(-1);
    array.resize(array.size() + 2, 7);
    expected.insert(expected.end(), more.begin(), more.end());
    expected.insert(expected.end(), {-1, 7, 7});
    ASSERT_TRUE(StartsACacheLine(array.data()));
  }
  const StableArray<int> moved = std::move(array);
  EXPECT_TRUE(std::ranges::equal(moved.span(), expected));
}

TEST(Workspace, ArraysDoNotOverlap) {
  Workspace workspace;
  std::mt19937 random(1);
  for (int step = 0; step < 4; ++step) {
    std::vector<std::span<int>> arrays;
    std::deque<Scratch<int>> borrowed;
    for (int k = 0; k < 40; ++k) {
      const size_t size = random() % (size_t{1} << (random() % (17 + step)));
      arrays.push_back(k % 2 == 0 ? workspace.Zeros<int>(size)
                                  : borrowed.emplace_back(workspace, size).span());
      ASSERT_TRUE(StartsACacheLine(arrays.back().data()));
      ASSERT_TRUE(k % 2 == 1 || AllAre(arrays.back(), 0));
      std::ranges::fill(arrays.back(), k);
    }
    for (size_t k = 0; k < arrays.size(); ++k) EXPECT_TRUE(AllAre(arrays[k], k));
    workspace.Reset();
    EXPECT_EQ(workspace.allocated(), 0);
  }
}

TEST(Workspace, AsksForNoMoreWhenStepsRepeat) {
  Workspace workspace;
  int64_t asked = 0;
  workspace.Watch({}, [&](int64_t bytes) {
    asked = bytes;
    return true;
  });
  for (int step = 0; step < 20; ++step) {
    workspace.Allocate<char>(4 << 20);
    const Scratch<char> scratch(workspace, 4 << 20);
    workspace.Reset();
  }
  EXPECT_GE(asked, 8 << 20);
  EXPECT_LE(asked, 12 << 20);
}

TEST(Workspace, CountsWhatIsHeldOutsideAgainstTheBudget) {
  Workspace workspace;
  workspace.Watch({}, [](int64_t bytes) { return bytes <= 10 << 20; });
  workspace.SetOutsideBytes(6 << 20);
  workspace.Allocate<char>(1 << 20);
  EXPECT_THROW(Scratch<char>(workspace, 5 << 20), Interruption);
  try {
    workspace.Allocate<char>(5 << 20);
    FAIL() << "the allocation was granted";
  } catch (const Interruption& interruption) {
    EXPECT_EQ(interruption.status().code(), absl::StatusCode::kResourceExhausted);
  }
  // What was refused does not count.
  EXPECT_NO_THROW(workspace.Allocate<char>(1 << 20));
  EXPECT_THROW(workspace.AddOutsideBytes(3 << 20), Interruption);
}

TEST(Lanes, LoadAndStoreAtAnyAddress) {
  std::vector<double> values = {0, 1, 2, 3, 4, 0};
  double sum = 0;
  Vectorised([&] {
    const Lanes4 doubled = 2 * Load4(&values[1]);
    sum = Sum(doubled);
    Store(doubled, &values[2]);
  });
  EXPECT_EQ(sum, 20);
  EXPECT_EQ(values, (std::vector<double>{0, 1, 2, 4, 6, 8}));
}

TEST(Lanes, MatchesHasABitForEachEqualEntry) {
  const std::vector<int> entries = {5, 7, -1, 0, 7, 65543, 3, 2, 7, 7};
  EXPECT_EQ(Matches8(&entries[1], 7), 0b10001001);
  EXPECT_EQ(Matches8(&entries[1], 5), 0);
}

}  // namespace
}  // namespace stave
