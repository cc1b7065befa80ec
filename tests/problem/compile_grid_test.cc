#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <random>

#include "tests/problem/descriptions.h"

namespace stave {
namespace {

using std::numbers::pi;

ProblemDescription RandomGrid(int dimension, std::mt19937& random) {
  std::vector<std::vector<double>> lines(dimension, {0});
  for (std::vector<double>& axis : lines) {
    for (int k = std::uniform_int_distribution(1, 3)(random); k > 0; --k) {
      axis.push_back(axis.back() + std::uniform_int_distribution(1, 8)(random));
    }
  }
  return GridProblem(lines);
}

// The mesh importer, which knows nothing of grids, finds the boundary for itself.
TEST(CompileGrid, IsAConformingColouredMesh) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (int trial = 0; trial < 30; ++trial) {
    const int d = 1 + trial % 3;
    ProblemDescription description = RandomGrid(d, random);
    description.boundaries = {{.selection = On("all"), .value = "0"}};
    const Problem grid = Compiled(description);

    MeshDescription mesh = {d};
    for (const Point& vertex : grid.vertices) {
      mesh.coordinates.insert(mesh.coordinates.end(), vertex.begin(), vertex.begin() + d);
    }
    for (const Corners& cell : grid.cells) {
      mesh.corners.insert(mesh.corners.end(), cell.begin(), cell.begin() + d + 1);
      for (int k = 0; k <= d; ++k) EXPECT_EQ(grid.colours[cell[k]], k);
    }
    description.domain = {.mesh = mesh};
    const Problem imported = Compiled(description);
    const auto sides = [](const Problem& problem) {
      std::vector<int> numbers;
      numbers.reserve(problem.facets.size());
      for (const BoundaryFacet& facet : problem.facets) {
        numbers.push_back(4 * facet.cell + facet.opposite);
      }
      return numbers;
    };
    EXPECT_THAT(sides(grid), testing::UnorderedElementsAreArray(sides(imported)));
    EXPECT_NEAR(imported.summary.measure, grid.summary.measure, 1e-8);
    EXPECT_THAT(imported.summary.warnings, testing::IsEmpty());
  }
}

TEST(CompileGrid, PutsLinesWhereTheConductivityJumps) {
  ProblemDescription description = GridProblem({{-1, 0.25, 1}, {0, 1}});
  description.equation.conductivity = {
      "(x > 0 && y < 0.31 && x < 0.25 ? 9 : 1) * (1 + t) + floor(abs(x - 0.9) / 1.5)"};
  const Problem problem = Compiled(description);
  EXPECT_EQ(problem.summary.cells, 2);
  for (int cell = 0; cell < std::ssize(problem.cells); ++cell) {
    const Simplex simplex = CellOf(problem, cell);
    const Formula& conductivity = problem.materials[0].conductivity[0];
    for (int corner = 0; corner < 3; ++corner) {
      EXPECT_EQ(conductivity(0, Between(simplex.Centre(), simplex.corners[corner], 1 - 1e-9)),
                conductivity(0, simplex.Centre()));
    }
  }
}

TEST(CompileGrid, LeavesCountlessJumpsToTheSolver) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.conductivity = {"1 + mod(floor(1e6 * x), 2)"};
  EXPECT_EQ(Compiled(description).cells.size(), 1);
}

TEST(CompileGrid, SplitsAlikeInAnyUnit) {
  std::mt19937 random(2);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  for (int trial = 0; trial < 40; ++trial) {
    ProblemDescription description = RandomGrid(2 + trial % 2, random);
    const Problem plain = Compiled(description);
    for (const double scale : {1e-3, 0.0254, 7e-9, 3e5}) {
      description.domain.scale = scale;
      description.equation.conductivity = {"1e-20/3"};
      EXPECT_EQ(Compiled(description).cells, plain.cells);
    }
  }
}

TEST(CompileGrid, SplitsInTheMetricOfTheConductivity) {
  ProblemDescription strip = GridProblem({{0, 10}, {0, 1}});
  const Problem isotropic = Compiled(strip);
  EXPECT_EQ(isotropic.cells.size(), 10);
  EXPECT_EQ(isotropic.summary.cells, 1);
  EXPECT_EQ(isotropic.summary.vertices, 4);
  strip.equation.conductivity = {"100", "1"};
  EXPECT_EQ(Compiled(strip).cells.size(), 2);
}

TEST(CompileGrid, CapsTheSplitting) {
  EXPECT_THAT(Compiled(GridProblem({{0, 1}, {0, 1}, {0, 1e-7}})).vertices.size(),
              testing::AllOf(testing::Gt(1000), testing::Lt(2100)));
  EXPECT_EQ(Compiled(GridProblem({{0, 1e-6, 1}})).cells.size(), 2);
}

TEST(CompileGrid, NamesItsSides) {
  ProblemDescription description = GridProblem({{0, 1, 9}, {0, 2}, {1, 4}});
  description.boundaries = {{.selection = On("zmax"), .value = "1"}};
  const Problem problem = Compiled(description);
  double area = 0;
  for (const BoundaryFacet& facet : problem.facets) {
    EXPECT_EQ(FacetOf(problem, facet).Centre()[2], 4);
    area += FacetOf(problem, facet).Measure();
  }
  EXPECT_NEAR(area, 18, 1e-12);
  EXPECT_NEAR(problem.summary.insulated_measure, 84, 1e-12);
}

TEST(CompileGrid, CountsTheFullRevolution) {
  ProblemDescription description = GridProblem({{0, 2}, {0, 3}});
  description.domain.coordinates = Coordinates::kCylindrical;
  EXPECT_NEAR(Compiled(description).summary.measure, 12 * pi, 1e-12);
  EXPECT_NEAR(Compiled(description).summary.boundary_measure, 20 * pi, 1e-12);
  description.domain = {.grid_lines = {{1, 2}}, .coordinates = Coordinates::kSpherical};
  EXPECT_NEAR(Compiled(description).summary.measure, 28 * pi / 3, 1e-12);
  EXPECT_NEAR(Compiled(description).summary.boundary_measure, 20 * pi, 1e-12);
}

TEST(CompileGrid, RefusesBadLines) {
  ExpectRefusal(GridProblem({}), "domain", "exactly one");
  ExpectRefusal(GridProblem({{0}}), "domain.x", "two grid lines");
  ExpectRefusal(GridProblem({{0, 1}, {0, 1, 1}}), "domain.y", "must increase");
  ExpectRefusal(GridProblem({{0, std::numeric_limits<double>::infinity()}}), "domain.x[2]",
                "finite");
  ExpectRefusal(GridProblem({{1, std::nextafter(1.0, 2.0)}}), "domain.x[2]", "degenerate");
  std::vector<double> many(2000);
  std::iota(many.begin(), many.end(), 0);
  ExpectRefusal(GridProblem({many, many, many}), "domain", "limit");

  ProblemDescription description = GridProblem({{-1, 1}});
  description.domain.coordinates = Coordinates::kSpherical;
  ExpectRefusal(description, "domain.x", "radius");
  description.domain.grid_lines = {{0, 1}, {0, 1}};
  ExpectRefusal(description, "domain.coordinates", "1 dimension");
  description.domain.scale = 0;
  ExpectRefusal(description, "domain.scale", "positive");
}

}  // namespace
}  // namespace stave
