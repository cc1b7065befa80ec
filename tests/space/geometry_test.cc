// Quadrature, bisection and sets of vertices.
#include <gtest/gtest.h>

#include <cmath>
#include <set>

#include "server/mesh/location.h"
#include "server/mesh/quadrature.h"
#include "tests/space/bodies.h"

namespace stave {
namespace {

TEST(Quadrature, IsExactToDegreeFive) {
  for (int dimension = 0; dimension <= 3; ++dimension) {
    const QuadratureRule& rule = SimplexRule(dimension);
    for (int digits = 0; digits < std::pow(6, dimension + 1); ++digits) {
      const std::array<int, 4> powers = {digits % 6, digits / 6 % 6, digits / 36 % 6, digits / 216};
      const int degree = std::reduce(powers.begin(), powers.end());
      if (degree > 5) continue;
      double exact = std::tgamma(dimension + 1) / std::tgamma(dimension + degree + 1);
      for (const int power : powers) exact *= std::tgamma(power + 1);
      double sum = 0;
      for (int q = 0; q < rule.size; ++q) {
        double term = rule.weights[q];
        for (int k = 0; k <= dimension; ++k) term *= std::pow(rule.points[q][k], powers[k]);
        sum += term;
      }
      EXPECT_NEAR(sum, exact, 1e-14) << dimension << "D, degree " << degree;
    }
  }
  EXPECT_EQ(OnSide({0.2, 0.3, 0.5}, 1), (Barycentric{0.2, 0, 0.3, 0.5}));
}

// The cells fill the cube, each vertex is a corner, and a side that has one cell only is on the
// cube's boundary and is known to lie in an initial cell's side.
void ExpectConforming(const Space& space, const VertexSet& mesh) {
  const Hierarchy& hierarchy = space.hierarchy;
  const int dimension = hierarchy.dimension();
  const std::vector<Cell> leaves = LeavesOf(space.numbering, mesh);
  std::vector<Corners> cells;
  std::set<int> corners;
  double volume = 0;
  for (const Cell& leaf : leaves) {
    cells.push_back(leaf.corners);
    for (int k = 0; k <= dimension; ++k) corners.insert(space.numbering.rank(leaf.corners[k]));
    volume += Volume(hierarchy.simplex(leaf));
  }
  const std::map<Corners, int> counts = CountSides(dimension, cells);
  double surface = 0;
  for (const Cell& leaf : leaves) {
    for (int k = 0; k <= dimension; ++k) {
      const int count = counts.at(SideOf(leaf.corners, k));
      ASSERT_TRUE(count == 2 || (count == 1 && leaf.RootSide(k) >= 0));
      if (count == 1) surface += SideMeasure(hierarchy.simplex(leaf), k);
    }
  }
  EXPECT_NEAR(volume, 1, 1e-11);
  EXPECT_NEAR(surface, 2 * dimension, 1e-11);
  EXPECT_TRUE(std::ranges::equal(corners, mesh));
}

// The dimension, and the seed of an unstructured mesh, or 0 for a grid.
class Bisection : public testing::TestWithParam<std::tuple<int, int>> {
 protected:
  Hierarchy Initial() {
    Random random(seed);
    return HierarchyOn(
        seed == 0 ? GridBody(dimension, 2) : UnstructuredBody(dimension, 2, 8 * seed, random),
        Fixed::kWhereXIsZero);
  }

  VertexSet RandomMesh() {
    std::vector<int> ids(6);
    for (int& id : ids) id = space.RandomVertex(random, 1 + static_cast<int>(random() % 9));
    return space.MeshWith(ids);
  }

  int dimension = std::get<0>(GetParam());
  int seed = std::get<1>(GetParam());
  Random random = Random(1);
  Space space = Space(Initial(), {Constant(1)}, true);
};

INSTANTIATE_TEST_SUITE_P(, Bisection, testing::Combine(testing::Range(1, 4), testing::Range(0, 4)));

TEST_P(Bisection, KeepsMeshesConforming) {
  for (int round = 0; round < 4; ++round) ExpectConforming(space, RandomMesh());
  VertexSet all(space.numbering.size());
  std::iota(all.begin(), all.end(), 0);
  ExpectConforming(space, all);
  for (const int id : all) {
    EXPECT_EQ(space.hierarchy.fixed(id), space.hierarchy.position(id)[0] == 0);
  }
}

// Three bisections of a tetrahedron with tag 1, which is no initial one, miss its shortest edge.
TEST_P(Bisection, HalvingBisectsEveryEdge) {
  VertexSet mesh = RandomMesh();
  const VertexSet halved = space.Halved(mesh);
  ExpectConforming(space, halved);
  EXPECT_TRUE(std::ranges::includes(halved, mesh));
  std::set<Point> points;
  for (const int rank : halved) points.insert(space.hierarchy.position(space.numbering.id(rank)));
  std::set<Point> midpoints;
  for (const Cell& leaf : LeavesOf(space.numbering, mesh)) {
    const TaggedSimplex simplex = space.hierarchy.simplex(leaf);
    for (int i = 0; i <= dimension; ++i) {
      for (int j = 0; j <= i; ++j) {
        if (simplex.tag == 1 && j == 2 && i == 3) continue;
        midpoints.insert(Midpoint(simplex.corners[i], simplex.corners[j]));
      }
    }
  }
  EXPECT_TRUE(std::ranges::includes(points, midpoints));
  EXPECT_LE(points.size(), (seed == 0 && dimension < 3 ? 1 : 2) * midpoints.size());
}

TEST_P(Bisection, ClosureStaysLocalAndShapesStayRegular) {
  const auto worst_shape = [&](const VertexSet& mesh) {
    double worst = 0;
    for (const Cell& leaf : LeavesOf(space.numbering, mesh)) {
      const TaggedSimplex simplex = space.hierarchy.simplex(leaf);
      worst = std::max(worst, std::pow(Diameter(simplex), dimension) / Volume(simplex));
    }
    return worst;
  };
  const double initial = worst_shape(space.MeshWith({0}));
  const VertexSet mesh = space.MeshWith({space.RandomVertex(random, 20 * dimension)});
  EXPECT_LT(mesh.size(), 20 * std::pow(8, dimension));
  EXPECT_LT(worst_shape(mesh), 20 * initial);
}

TEST_P(Bisection, NumberingPutsAncestorsFirstAndKeepsItsOrder) {
  const Numbering& numbering = space.numbering;
  for (int round = 0; round < 3; ++round) {
    std::vector<int> ids(numbering.size());
    for (int rank = 0; rank < numbering.size(); ++rank) ids[rank] = numbering.id(rank);
    for (int k = 0; k < 100 * round + 1; ++k) space.RandomVertex(random, 6 + round);
    const std::span<const int> moved = space.numbering.Update(space.workspace);
    ASSERT_EQ(moved.size(), ids.size());
    EXPECT_TRUE(std::ranges::is_sorted(moved));
    for (size_t old = 0; old < ids.size(); ++old) ASSERT_EQ(numbering.id(moved[old]), ids[old]);
  }
  for (int rank = numbering.roots(); rank < numbering.size(); ++rank) {
    const int id = numbering.id(rank);
    ASSERT_EQ(numbering.rank(id), rank);
    ASSERT_EQ(numbering.GenerationOf(rank), space.hierarchy.generation(id));
    Star star;
    for (const int other : numbering.star(rank)) {
      ASSERT_LT(numbering.GenerationOf(other), numbering.GenerationOf(rank));
      if (star.empty() || star.back() != numbering.id(other)) star.push_back(numbering.id(other));
    }
    ASSERT_EQ(star, space.hierarchy.star(id));
  }
}

TEST_P(Bisection, ReplaysFromItsEdges) {
  RandomMesh();
  Hierarchy copy = Initial();
  for (int id = copy.root_vertices(); id < space.hierarchy.vertex_count(); ++id) {
    const auto [a, b] = space.hierarchy.edge(id);
    ASSERT_TRUE(copy.Replay(a, b));
    EXPECT_EQ(copy.position(id), space.hierarchy.position(id));
    EXPECT_EQ(copy.star(id), space.hierarchy.star(id));
    EXPECT_FALSE(copy.Replay(a, b));
  }
  EXPECT_FALSE(copy.Replay(0, 0));
  EXPECT_FALSE(copy.Replay(-1, 0));
  EXPECT_FALSE(copy.Replay(0, copy.vertex_count()));
}

TEST_P(Bisection, UnionsAndDifferencesAreThoseOfSets) {
  std::vector<int> ids(40);
  for (int& id : ids) id = space.RandomVertex(random, 8);
  const VertexSet a = space.MeshWith({ids.begin(), ids.begin() + 30});
  const VertexSet b = space.MeshWith({ids.begin() + 20, ids.end()});
  const VertexSet both = space.MeshWith(ids);
  const std::vector<std::span<const int>> sets = {{}, a, a, b, {}, a};
  EXPECT_EQ(Union(space.workspace, sets), both);
  VertexSet difference;
  std::ranges::set_difference(both, a, std::back_inserter(difference));
  EXPECT_EQ(Missing(space.workspace, space.numbering, a, b), difference);
}

TEST_P(Bisection, LocatesAPointFromTheInitialCellDownToALeaf) {
  const Hierarchy& hierarchy = space.hierarchy;
  RandomMesh();
  const BoxTree tree = RootTree(hierarchy);
  for (int cell = 0; cell < hierarchy.cell_count(); cell += 7) {
    const TaggedSimplex simplex = hierarchy.simplex(hierarchy.cell(cell));
    for (const Point& point : {Centre(simplex), simplex.corners[0]}) {
      const std::vector<Located> chain = Locate(hierarchy, tree.ItemsAt(point), point);
      ASSERT_FALSE(chain.empty());
      EXPECT_LT(hierarchy.split_of(chain.back().cell), 0);
      for (const auto& [holder, weights] : chain) {
        EXPECT_GE(std::ranges::min(weights), 0);
        EXPECT_LT(Distance(PointAt(hierarchy.simplex(hierarchy.cell(holder)), weights), point),
                  1e-12);
      }
    }
  }
  for (const Point& outside : {Point{-1e-3, 0, 0}, Point{NAN, 0, 0}}) {
    EXPECT_TRUE(Locate(hierarchy, tree.ItemsAt(outside), outside).empty());
  }
}

}  // namespace
}  // namespace stave
