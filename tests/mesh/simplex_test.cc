// The geometry of simplices, and the tree of their boxes.
#include "server/mesh/simplex.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "server/mesh/box_tree.h"
#include "server/mesh/point_arithmetic.h"
#include "server/mesh/tagged_simplex.h"

namespace stave {
namespace {

Point RandomPoint(int dimension, std::mt19937& random) {
  Point point = {};
  for (int axis = 0; axis < dimension; ++axis)
    point[axis] = static_cast<double>(random()) * 0x1p-32;
  return point;
}

TEST(Simplex, HasTheMeasuresOfSchoolbooks) {
  using std::numbers::pi;
  const Simplex tetrahedron = {4, {{{1, 1, 1}, {3, 1, 1}, {1, 4, 1}, {1, 1, 5}}}};
  EXPECT_DOUBLE_EQ(tetrahedron.SignedMeasure(), 4);
  EXPECT_DOUBLE_EQ(tetrahedron.LongestEdge(), 5);
  EXPECT_DOUBLE_EQ(tetrahedron.FacetOpposite(1).Measure(), 6);
  EXPECT_EQ(tetrahedron.Bounds().high, (Point{3, 4, 5}));
  const Simplex cone = {3, {{{0, 0, 0}, {0, 3, 0}, {2, 0, 0}}}};
  EXPECT_DOUBLE_EQ(cone.SignedMeasure(), -3);
  EXPECT_DOUBLE_EQ(cone.Measure(Coordinates::kCylindrical), 4 * pi);
  const Simplex ball = {2, {{{0, 0, 0}, {3, 0, 0}}}};
  EXPECT_DOUBLE_EQ(ball.Measure(Coordinates::kSpherical), 36 * pi);
  EXPECT_FALSE(cone.IsDegenerate());
  EXPECT_TRUE((Simplex{3, {{{0, 0, 0}, {1, 1, 0}, {2, 2, 0}}}}).IsDegenerate());
}

TEST(Simplex, BarycentricCoordinatesGiveThePointBackAndHaveTheirGradients) {
  std::mt19937 random(1);
  for (uint8_t dimension = 1; dimension <= 3; ++dimension) {
    TaggedSimplex tagged = {.dimension = dimension, .tag = dimension};
    for (int k = 0; k <= dimension; ++k) tagged.corners[k] = RandomPoint(dimension, random);
    const Simplex plain = {dimension + 1, tagged.corners};
    const Point point = RandomPoint(dimension, random);
    const Barycentric weights = BarycentricOf(tagged, point);
    EXPECT_LT(Distance(PointAt(tagged, weights), point), 1e-12);
    for (int k = 0; k <= dimension; ++k) {
      const Point offset = vectors::Minus(point, tagged.corners[k]);
      EXPECT_NEAR(weights[k], 1 + vectors::Dot(Gradients(tagged)[k], offset), 1e-11);
      EXPECT_NEAR(SideMeasure(tagged, k), plain.FacetOpposite(k).Measure(), 1e-12);
    }
    EXPECT_NEAR(plain.Depth(plain.Centre()), 1.0 / plain.size, 1e-12);
    EXPECT_NEAR(Volume(Half(tagged, 1)), plain.Measure() / 2, 1e-14);
  }
}

TEST(BoxTree, FindsWhatAScanFinds) {
  std::mt19937 random(2);
  std::vector<BoundingBox> boxes(300);
  for (BoundingBox& box : boxes) {
    box.low = box.high = RandomPoint(3, random);
    vectors::Add(0.4, RandomPoint(3, random), box.high);
  }
  const BoxTree tree(boxes);
  for (const BoundingBox& probe : boxes) {
    std::vector<int> expected;
    for (int k = 0; k < std::ssize(boxes); ++k) {
      if (boxes[k].Contains(probe.high)) expected.push_back(k);
    }
    std::vector<int> found = tree.ItemsAt(probe.high);
    std::ranges::sort(found);
    EXPECT_EQ(found, expected);
  }
}

}  // namespace
}  // namespace stave
