#include "server/mesh/vertex_order.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "gtest/gtest.h"
#include "server/mesh/tagged_simplex.h"

namespace stave {
namespace {

TEST(VertexOrder, FindsThePathsAlongTheEdgesOfShuffledCubes) {
  constexpr int kSide = 4;
  std::mt19937 random(1);
  std::vector<int> number(size_t{kSide} * kSide * kSide);
  std::iota(number.begin(), number.end(), 0);
  std::ranges::shuffle(number, random);
  std::vector<Point> vertices(number.size());
  std::vector<Corners> cells;
  for (int k = 0; k < std::ssize(number); ++k) {
    const std::array<int, 3> at = {k % kSide, k / kSide % kSide, k / kSide / kSide};
    vertices[number[k]] = {1.0 * at[0], -1.0 * at[1], 1.0 * at[2]};
    std::array<int, 3> step = {1, kSide, kSide * kSide};
    for (bool more = std::ranges::max(at) + 1 < kSide; more;
         more = std::ranges::next_permutation(step).found) {
      cells.push_back({number[k], number[k + step[0]], number[k + step[0] + step[1]],
                       number[k + step[0] + step[1] + step[2]]});
      std::ranges::shuffle(cells.back(), random);
    }
  }

  const std::vector<double> keys = ShortPathKeys(vertices, cells);
  ASSERT_EQ(cells.size(), 6 * 27);
  for (const Corners& cell : cells) {
    const Corners path = SortedByKeys(cell, keys);
    for (int k = 0; k < 3; ++k)
      EXPECT_EQ(SquaredDistance(vertices[path[k]], vertices[path[k + 1]]), 1);
  }
}

}  // namespace
}  // namespace stave
