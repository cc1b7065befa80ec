// Disjoint sets of numbers, each known by its lowest.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

namespace stave {

class VertexSets {
 public:
  explicit VertexSets(size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int Lowest(int member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  void Join(int a, int b) {
    a = Lowest(a);
    b = Lowest(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

  // The lowest of each number's set.
  std::vector<int> List() {
    for (int& parent : parents_) parent = parents_[parent];
    return parents_;
  }

 private:
  std::vector<int> parents_;  // None is above its number.
};

}  // namespace stave
