#include <cmath>

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// The unit square as two triangles of opposite orientation, and the unused vertex 1.
MeshDescription TaggedSquare() {
  return {.dimension = 2,
          .coordinates = {0, 0, 5, 5, 1, 0, 1, 1, 0, 1},
          .corners = {0, 2, 3, 0, 4, 3},
          .groups = {{.name = "lower", .tag = 1, .dimension = 2, .cells = {0}},
                     {.name = "lower", .tag = 1, .dimension = 1, .corners = {0, 2, 2, 0, 1, 3}},
                     {.name = "cut", .tag = 2, .dimension = 1, .corners = {3, 0}},
                     {.name = "pin", .tag = 7, .dimension = 0, .corners = {4}}}};
}

TEST(CompileMesh, DropsUnusedVerticesAndKeepsTheOrder) {
  const Problem problem = Compiled(MeshProblem(TaggedSquare()));
  EXPECT_THAT(problem.cells, ElementsAre(Corners{0, 1, 2, -1}, Corners{0, 3, 2, -1}));
  EXPECT_EQ(problem.summary.vertices, 4);
  EXPECT_EQ(problem.summary.measure, 1);
  EXPECT_EQ(problem.summary.boundary_measure, 4);
}

TEST(CompileMesh, TellsGroupsApartByDimension) {
  for (const char* name : {"lower", "1"}) {
    ProblemDescription description = MeshProblem(TaggedSquare());
    description.regions = {{.selection = On(name), .equation = {.capacity = "2"}}};
    description.boundaries = {{.selection = On(name), .value = "1"}};
    const Problem problem = Compiled(description);
    EXPECT_EQ(problem.summary.regions.at(0).measure, 0.5);
    ASSERT_EQ(problem.facets.size(), 1);
    EXPECT_EQ(FacetOf(problem, problem.facets[0]).Centre(), (Point{0.5, 0, 0}));
    EXPECT_THAT(problem.summary.warnings, ElementsAre(HasSubstr("touch no cell")));
  }
}

TEST(CompileMesh, RefusesGroupsThatAreNoBoundary) {
  ProblemDescription description = MeshProblem(TaggedSquare());
  for (const auto& [name, cause] : {std::pair("cut", "interior"), std::pair("pin", "dimension 0"),
                                    std::pair("top", R"("lower" (tag 1), "cut" (tag 2))")}) {
    description.boundaries = {{.selection = On(name), .value = "1"}};
    ExpectRefusal(description, "boundary[1].on", cause);
  }
}

TEST(CompileMesh, SplitsADartAlongItsInnerDiagonal) {
  for (const std::vector<int>& corners : {std::vector{0, 1, 2, 3}, {1, 2, 3, 0}, {3, 2, 1, 0}}) {
    const Problem problem = Compiled(MeshProblem({2, {0, 0, 9, 1, 0, 2, 1, 1}, corners, {4}}));
    EXPECT_EQ(problem.cells.size(), 2);
    EXPECT_EQ(problem.summary.cells, 1);
    EXPECT_NEAR(problem.summary.measure, 8, 1e-12);
  }
}

TEST(CompileMesh, RefusesBadCellsInAnyUnit) {
  const auto refuse = [](const MeshDescription& mesh, const char* key, const char* cause) {
    for (const double scale : {1.0, 1e-9, 1e9}) {
      ProblemDescription description = MeshProblem(mesh);
      description.domain.scale = scale;
      ExpectRefusal(description, key, cause);
    }
  };
  const std::vector<double> points = {0, 0, 2, 0, 0, 2, 2, 2, 1, 1, 0.5, 0.5};
  refuse({2, points, {0, 1, 6}}, "domain.cells[1]", "no vertex 6");
  refuse({2, points, {0, 1, 2, 1}}, "domain.cells[2]", "corners");
  refuse({2, points, {0, 1, 2, 0, 4, 3}}, "domain.cells[2]", "degenerate");
  refuse({2, points, {0, 1, 2, 3}, {4}}, "domain.cells[1]", "not in order");
  refuse({2, points, {0, 1, 2, 2, 1, 0}}, "domain", "duplicates");
  refuse({2, points, {0, 1, 2, 1, 2, 5}}, "domain", "folded");
  refuse({2, points, {0, 1, 2, 1, 2, 3, 1, 2, 5}}, "domain", "manifold");
  refuse({2, points, {0, 1, 2, 1, 3, 4, 4, 3, 2}}, "domain", "not conforming");
  refuse({1, {0, 2, 1, 3}, {0, 1, 2, 3}}, "domain", "not conforming");
  refuse({1, {0, std::nan("")}, {0, 1}}, "domain.vertices[2]", "finite");
  refuse({1, {0, 1}, {0, 1}, {}, {{.dimension = 1, .cells = {1}}}}, "domain", "does not have");
}

TEST(CompileMesh, WarnsOfUnmergedVertices) {
  const Problem problem =
      Compiled(MeshProblem({2, {0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 1, 1}, {0, 1, 2, 3, 4, 5}}));
  EXPECT_THAT(problem.summary.warnings, ElementsAre(HasSubstr("no heat crosses")));
}

TEST(CompileMesh, ForgivesRoundingAtTheAxis) {
  ProblemDescription description = MeshProblem({2, {-1e-17, 0, 1, 0, 1e-16, 1}, {0, 1, 2}});
  description.domain.coordinates = Coordinates::kCylindrical;
  description.boundaries = {{.selection = On("all"), .value = "0"}};
  EXPECT_EQ(Compiled(description).facets.size(), 2);
  description.domain.mesh->coordinates[0] = -0.01;
  ExpectRefusal(description, "domain.vertices[1]", "radius");
}

}  // namespace
}  // namespace stave
