// Bisection makes few shapes. Two cells have the same shape if one is a translate of the other
// within one initial cell, with the same refinement edge and on the same sides of that cell.
// A half's shape follows from its parent's, so no position is ever looked at.
#pragma once

#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/stable_array.h"
#include "server/mesh/hierarchy.h"

namespace stave {

class Shapes {
 public:
  // Shapes are numbered in the order of the splits, until the numbers run out.
  using Number = uint16_t;
  static constexpr Number kNone = 1 << 14;

  // Takes in the hierarchy's new splits.
  void Update(const Hierarchy& hierarchy);
  // The shape of the cell that was split, or kNone.
  Number of_split(int split) const { return of_split_[split]; }
  int64_t bytes() const;

 private:
  static constexpr Number kUnknown = kNone + 1;

  struct Shape {
    // In the initial cell's barycentric coordinates, which are exact, and with corner 0 at 0.
    TaggedSimplex simplex;
    std::array<Number, 2> halves = {kUnknown, kUnknown};
  };
  using Key = std::tuple<std::array<Point, kMaxCorners>, int, uint8_t, uint16_t>;

  Number NumberOf(TaggedSimplex simplex);
  Number HalfOf(Number whole, int half);

  std::vector<Shape> shapes_;
  absl::flat_hash_map<Key, Number> numbers_;
  StableArray<Number> of_split_;
};

}  // namespace stave
