// Stands in for oneTBB's header in builds for the thread sanitizer, which cannot see the hand-overs
// inside Debian's uninstrumented oneTBB. Plain threads give the same ordering, and it sees that
// exactly: so nothing in the engine needs to be suppressed.
#pragma once

#include <thread>
#include <vector>

namespace tbb {

template <typename Index, typename Body, typename Partitioner>
void parallel_for(Index first, Index last, const Body& body, const Partitioner& /*partitioner*/) {
  std::vector<std::jthread> threads;
  for (Index index = first + 1; index < last; ++index) threads.emplace_back(body, index);
  if (first < last) body(first);
}

}  // namespace tbb
