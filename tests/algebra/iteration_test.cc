// The iteration, against known solutions in the energy norm, and the solver's hold on resources.
#include <gtest/gtest.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>

#include "server/algebra/sparse_solver.h"
#include "tests/algebra/systems.h"

namespace stave {
namespace {

using Approach = SparseStructure::Approach;

// Rough and smooth solutions, one of them zero, and their right-hand sides.
struct Known {
  Known(const TestSystem& system, int columns, bool transposed = false)
      : solutions(RandomBlock(system.size(), columns)), block(solutions) {
    for (int c = 1; c < columns; c += 2) {
      solutions.col(c).setZero();
      for (int v = 0; v < std::ssize(system.positions); ++v) {
        solutions(v, c) = std::sin((c - 1) * system.positions[v][0]);
      }
    }
    solutions = system.WithoutFixed(solutions);
    MultiplySparse(Workspace(), system.pattern,
                   transposed ? TransposedValues(system.pattern, system.values) : system.values,
                   solutions, block);
  }

  DenseMatrix solutions;
  DenseMatrix block;
};

DenseVector Energies(const TestSystem& system, const DenseMatrix& block) {
  DenseMatrix product = block;
  MultiplySparse(Workspace(), system.pattern, system.values, block, product);
  return block.cwiseProduct(product).colwise().sum().cwiseAbs().cwiseSqrt();
}

// Gives the count of iterations.
int ExpectAccurate(const TestSystem& system, int columns, double accuracy, bool symmetric = true,
                   bool transposed = false) {
  Workspace workspace;
  const SparseStructure structure(workspace, system.pattern, system.layout(), columns,
                                  Approach::kIterative);
  EXPECT_FALSE(structure.is_direct());
  SparseSolver solver(structure);
  EXPECT_NE(solver.Factor(system.values, symmetric), SparseSolver::Outcome::kSingular);
  Known known(system, columns, transposed);
  const int count = solver.Solve(known.block, accuracy, transposed);
  const DenseVector errors = Energies(system, known.block - known.solutions);
  const DenseVector sizes = Energies(system, known.solutions);
  for (int c = 0; c < columns; ++c) EXPECT_LE(errors[c], accuracy * sizes[c]) << c;
  EXPECT_TRUE(known.block == system.WithoutFixed(known.block));
  return count;
}

testing::AssertionResult IsFew(int count, int most) {
  if (count > 0 && count <= most) return testing::AssertionSuccess();
  return testing::AssertionFailure() << count << " iterations";
}

TEST(Iteration, NeedsFewCyclesAtAnyDegreeAndTimeStep) {
  const std::vector<std::array<int, 3>> cases = {{1, 300, 3}, {2, 60, 1}, {2, 5, 6},
                                                 {3, 12, 1},  {3, 7, 2},  {3, 3, 4}};
  for (const auto [dimension, count, degree] : cases) {
    for (const double shift : {0.0, 1e7}) {
      SCOPED_TRACE(testing::Message() << dimension << "D, degree " << degree << ", " << shift);
      const TestSystem system(CubeMesh(dimension, count), degree, {.shift = shift});
      EXPECT_TRUE(IsFew(ExpectAccurate(system, 9, 1e-7), 20));
    }
  }
}

TEST(Iteration, KeepsToTheAccuracyWithContrastsInASealedBody) {
  const auto blocks = [](const Point& p) {
    return (static_cast<int>(4 * p[0]) + static_cast<int>(4 * p[1])) % 2 == 0 ? 1 : 1e4;
  };
  const TestSystem system(CubeMesh(3, 8, 0), 2, {blocks, 1, 0, false});
  for (const double accuracy : {1e-3, 1e-6, 1e-9}) {
    EXPECT_TRUE(IsFew(ExpectAccurate(system, 4, accuracy), 30));
  }
}

TEST(Iteration, NeedsFewCyclesOnFlatCells) {
  TestMesh mesh = CubeMesh(3, 6, 0);
  for (Point& point : mesh.points) point[2] *= 1e-2;
  EXPECT_TRUE(IsFew(ExpectAccurate(TestSystem(mesh, 2), 3, 1e-7), 20));
}

TEST(Iteration, TurnsToAFactorWhereItStalls) {
  TestMesh mesh = CubeMesh(3, 6, 0);
  // The coarse level cannot see waves as short as a cell.
  EXPECT_EQ(ExpectAccurate(TestSystem(mesh, 2, {.shift = -1500}), 11, 1e-7), 0);
  for (Point& point : mesh.points) point[0] *= 300;
  EXPECT_GE(ExpectAccurate(TestSystem(mesh, 2), 3, 1e-7), 0);
}

TEST(Iteration, SolvesNonsymmetricAndIndefiniteSystems) {
  const TestMesh mesh = CubeMesh(3, 6);
  const TestSystem drifting(mesh, 2, {.velocity = 4});
  EXPECT_TRUE(IsFew(ExpectAccurate(drifting, 5, 1e-7, false), 25));
  EXPECT_TRUE(IsFew(ExpectAccurate(drifting, 1, 1e-7, false, true), 25));
  EXPECT_TRUE(IsFew(ExpectAccurate(TestSystem(mesh, 2, {.shift = -5}), 3, 1e-7), 25));
  EXPECT_GE(ExpectAccurate(TestSystem(mesh, 2, {.shift = 10, .velocity = 300}), 3, 1e-7, false), 0);
}

TEST(Iteration, TakesAnyUnknownsAsFixed) {
  TestSystem system(CubeMesh(2, 11), 3, {.shift = 1});
  std::mt19937 random(1);
  for (const unsigned tenths : {3, 8, 10}) {
    for (uint8_t& fixed : system.fixed) fixed = random() % 10 < tenths;
    EXPECT_TRUE(IsFew(ExpectAccurate(system, 3, 1e-8), 20));
  }
}

TEST(Iteration, GivesTheSameOnAnyThreads) {
  const TestSystem system(CubeMesh(3, 12), 2);
  const auto solve = [&] {
    Workspace workspace;
    const SparseStructure structure(workspace, system.pattern, system.layout(), 9,
                                    Approach::kIterative);
    SparseSolver solver(structure);
    solver.Factor(system.values, true);
    DenseMatrix block = RandomBlock(system.size(), 9);
    EXPECT_GT(solver.Solve(block, 1e-5), 0);
    return block;
  };
  EXPECT_TRUE(tbb::task_arena(1).execute(solve) == tbb::task_arena(2).execute(solve));
}

TEST(SparseSolver, IteratesForFewSolvesOfALargeSystemOnly) {
  const TestSystem system(CubeMesh(3, 13), 2);
  Workspace workspace;
  EXPECT_FALSE(SparseStructure(workspace, system.pattern, system.layout(), 1).is_direct());
  EXPECT_TRUE(SparseStructure(workspace, system.pattern, system.layout(), 200).is_direct());
}

TEST(SparseSolver, StopsWhenToldAndGivesItsMemoryBack) {
  const TestSystem system(CubeMesh(3, 8), 2);
  for (const Approach approach : {Approach::kDirect, Approach::kIterative}) {
    Workspace workspace;
    const auto solve = [&] {
      const SparseStructure structure(workspace, system.pattern, system.layout(), 4, approach);
      SparseSolver solver(structure);
      solver.Factor(system.values, true);
      DenseMatrix block = RandomBlock(system.size(), 4);
      solver.Solve(block, 1e-3);
    };
    std::atomic<int> polls = 0;
    int64_t peak = 0;
    workspace.Watch([&] { return ++polls < 0; }, [&](int64_t bytes) { return (peak = bytes) > 0; });
    solve();
    EXPECT_GT(peak, 8 * std::ssize(system.values));
    polls = polls / 2;
    workspace.Watch([&] { return --polls < 0; }, {});
    EXPECT_THROW(solve(), Interruption);
    workspace.Watch({}, [&](int64_t bytes) { return bytes < peak / 2; });
    EXPECT_THROW(solve(), Interruption);
    workspace.Watch({}, [&](int64_t bytes) { return (peak = bytes) > 0; });
    workspace.AddOutsideBytes(1);
    EXPECT_EQ(peak, 1);
  }
}

}  // namespace
}  // namespace stave
