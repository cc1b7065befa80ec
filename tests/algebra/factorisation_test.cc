// The sparse factorisation, against dense elimination and by its residuals.
#include <gtest/gtest.h>
#include <oneapi/tbb/task_arena.h>

#include "server/algebra/sparse_solver.h"
#include "tests/algebra/systems.h"

namespace stave {
namespace {

using Outcome = SparseSolver::Outcome;

void ExpectDenseSolutions(const TestSystem& system, bool symmetric, Outcome outcome) {
  Workspace workspace;
  const SparseStructure structure(workspace, system.pattern, system.layout(), 1000);
  ASSERT_TRUE(structure.is_direct());
  SparseSolver solver(structure);
  // What an earlier matrix leaves behind must not matter.
  solver.Factor(std::vector<double>(system.values.size(), NAN), !symmetric);
  ASSERT_EQ(solver.Factor(system.values, symmetric), outcome);
  const DenseMatrix block = RandomBlock(system.size(), 27);
  for (const bool transposed : {false, true}) {
    const DenseMatrix matrix = transposed ? system.Dense().transpose() : system.Dense();
    const DenseMatrix expected = SolveDense(matrix, system.WithoutFixed(block));
    for (const int columns : {1, 2, 13, 27}) {
      DenseMatrix solution = block.leftCols(columns);
      EXPECT_EQ(solver.Solve(solution, 1e-10, transposed), 0);
      EXPECT_TRUE(solution.isApprox(expected.leftCols(columns), 1e-8)) << columns;
    }
  }
}

TEST(Factorisation, MatchesDenseEliminationInEveryDimension) {
  const std::vector<std::array<int, 3>> cases = {{1, 1, 1},  {1, 90, 1}, {1, 20, 5},
                                                 {2, 18, 1}, {2, 9, 2},  {2, 3, 5},
                                                 {3, 6, 1},  {3, 4, 2},  {3, 1, 5}};
  for (const auto [dimension, count, degree] : cases) {
    SCOPED_TRACE(testing::Message() << dimension << "D, degree " << degree);
    const TestMesh mesh = CubeMesh(dimension, count);
    ExpectDenseSolutions(TestSystem(mesh, degree), true, Outcome::kPositive);
    ExpectDenseSolutions(TestSystem(mesh, degree, {.shift = 1, .velocity = 5}), false,
                         Outcome::kPositive);
  }
}

TEST(Factorisation, TellsWhetherAnEigenvalueIsNegative) {
  // The least eigenvalue is a little above (pi / 2)^2 = 2.467.
  const TestMesh mesh = CubeMesh(2, 6);
  ExpectDenseSolutions(TestSystem(mesh, 2, {.shift = -2.46}), true, Outcome::kPositive);
  ExpectDenseSolutions(TestSystem(mesh, 2, {.shift = -2.48}), true, Outcome::kIndefinite);
  ExpectDenseSolutions(TestSystem(mesh, 2, {.shift = -300}), true, Outcome::kIndefinite);
}

TEST(Factorisation, TellsASingularMatrix) {
  const TestSystem system(CubeMesh(1, 8, 0), 2, {.held = false});
  Workspace workspace;
  const SparseStructure structure(workspace, system.pattern, system.layout(), 1);
  SparseSolver solver(structure);
  EXPECT_EQ(solver.Factor(system.values, true), Outcome::kSingular);
  EXPECT_EQ(solver.Factor(std::vector<double>(system.values.size()), true), Outcome::kSingular);
}

TEST(Factorisation, RegainsTheDigitsThatSmallPivotsLose) {
  // Central differences of pure advection have next to nothing on the diagonal.
  const auto faint = [](const Point&) { return 1e-12; };
  ExpectDenseSolutions(TestSystem(CubeMesh(1, 40), 1, {faint, 0, 1}), false, Outcome::kPositive);
}

TEST(Factorisation, TakesAnyUnknownsAsFixed) {
  TestSystem system(CubeMesh(2, 11), 2, {.shift = 1});
  std::mt19937 random(1);
  for (const unsigned tenths : {3, 8, 10}) {
    for (uint8_t& fixed : system.fixed) fixed = random() % 10 < tenths;
    ExpectDenseSolutions(system, true, Outcome::kPositive);
  }
}

TEST(Factorisation, DoesNotRelyOnPositions) {
  TestSystem system(CubeMesh(2, 15), 1);
  std::ranges::fill(system.positions, Point{});
  ExpectDenseSolutions(system, true, Outcome::kPositive);
}

TEST(Factorisation, SolvesALargeSystemAlikeOnAnyThreads) {
  for (const double velocity : {0, 4}) {
    const TestSystem system(CubeMesh(3, 9), 2, {.velocity = velocity});
    const DenseMatrix block = system.WithoutFixed(RandomBlock(system.size(), 30));
    Workspace workspace;
    const auto solve = [&] {
      const SparseStructure structure(workspace, system.pattern, system.layout(), 1000);
      SparseSolver solver(structure);
      EXPECT_EQ(solver.Factor(system.values, velocity == 0), Outcome::kPositive);
      DenseMatrix solution = block;
      EXPECT_EQ(solver.Solve(solution), 0);
      return solution;
    };
    const DenseMatrix solution = tbb::task_arena(1).execute(solve);
    EXPECT_TRUE(solution == tbb::task_arena(2).execute(solve));
    DenseMatrix product = block;
    MultiplySparse(workspace, system.pattern, system.values, solution, product);
    EXPECT_TRUE(system.WithoutFixed(product).isApprox(block, 1e-10));
  }
}

}  // namespace
}  // namespace stave
