#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace stave::algebra {

// An undirected graph without loops. Each edge is listed from both ends.
struct Graph {
  int size() const { return static_cast<int>(begin.size()) - 1; }
  std::span<const int> operator[](int node) const {
    return {neighbours.data() + begin[node], neighbours.data() + begin[node + 1]};
  }
  // Ends the list of one node, and starts that of the next.
  void Close() { begin.push_back(static_cast<int64_t>(neighbours.size())); }

  std::vector<int64_t> begin = {0};
  std::vector<int> neighbours;
};

}  // namespace stave::algebra
