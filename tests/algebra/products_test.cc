// Dense and sparse products, and the dense factorisations, against plain loops.
#include <gtest/gtest.h>

#include "server/algebra/dense.h"
#include "server/algebra/sparse.h"
#include "tests/algebra/systems.h"

namespace stave {
namespace {

DenseMatrix PlainProduct(const DenseMatrix& a, const DenseMatrix& b) {
  DenseMatrix c = DenseMatrix::Zero(a.rows(), b.cols());
  for (Eigen::Index j = 0; j < b.cols(); ++j) {
    for (Eigen::Index k = 0; k < a.cols(); ++k) {
      double* to = c.data() + j * a.rows();
      const double* from = a.data() + k * a.rows();
      const double factor = b(k, j);
      for (Eigen::Index i = 0, end = a.rows(); i < end; ++i) to[i] += from[i] * factor;
    }
  }
  return c;
}

TEST(MultiplyDense, MatchesPlainLoopsForEveryShapeOfEdge) {
  const Workspace workspace;
  std::vector<std::array<int, 3>> shapes = {{301, 23, 205}, {17, 9, 5000}, {4500, 1, 101},
                                            {150, 2, 3301}, {5, 3, 0},     {0, 3, 2}};
  for (int rows = 1; rows <= 26; ++rows) shapes.push_back({rows, 1 + rows % 7, 1 + rows * 3 % 20});
  for (const auto [rows, columns, depth] : shapes) {
    const DenseMatrix a = RandomBlock(rows, depth, 1);
    const DenseMatrix b = RandomBlock(depth, columns, 2);
    const DenseMatrix start = RandomBlock(rows + 2, columns, 3);
    const DenseMatrix product = PlainProduct(a, b);
    for (const Transposed how : {Transposed::kNeither, Transposed::kFirst, Transposed::kSecond}) {
      const DenseMatrix first = how == Transposed::kFirst ? DenseMatrix(a.transpose()) : a;
      const DenseMatrix second = how == Transposed::kSecond ? DenseMatrix(b.transpose()) : b;
      DenseMatrix c = DenseMatrix::Constant(rows, columns, NAN);
      MultiplyDense(first, second, c, how);
      EXPECT_LE((c - product).norm(), 1e-13 * product.norm()) << rows << " " << columns;
      c = start;
      MultiplyDense(workspace, first, second, c.middleRows(1, rows), how, -2, 0.5);
      DenseMatrix expected = start;
      expected.middleRows(1, rows) = 0.5 * start.middleRows(1, rows) - 2 * product;
      EXPECT_LE((c - expected).norm(), 1e-13 * expected.norm()) << rows << " " << columns;
    }
  }
}

TEST(DenseFactorisations, ReproduceTheirMatrix) {
  const DenseMatrix root = RandomBlock(9, 9);
  const DenseMatrix matrix = PlainProduct(root, root.transpose());
  const Eigensystem system = SymmetricEigensystem(matrix);
  EXPECT_TRUE(PlainProduct(matrix, system.vectors)
                  .isApprox(system.vectors * system.values.asDiagonal(), 1e-12));
  EXPECT_FALSE(CholeskyFactor(-matrix));
  const DenseMatrix lower = CholeskyFactor(matrix).value();
  const DenseMatrix block = RandomBlock(9, 2);
  DenseMatrix solution = block;
  SolveLower(lower, solution);
  SolveLower(lower, solution, true);
  EXPECT_TRUE(PlainProduct(matrix, solution).isApprox(block, 1e-9));
  EXPECT_TRUE(PlainProduct(root, SolveDense(root, block)).isApprox(block, 1e-11));
}

TEST(PatternOfCliques, HasSortedRowsAndTheDiagonal) {
  const std::vector<int64_t> begin = {0, 3, 5};
  const std::vector<int> members = {4, 0, 2, 2, 1};
  const SparsePattern pattern = PatternOfCliques(Workspace(), 5, begin, members);
  EXPECT_EQ(pattern.begin, (std::vector<int64_t>{0, 3, 5, 9, 10, 13}));
  EXPECT_EQ(pattern.columns, (std::vector<int>{0, 2, 4, 1, 2, 0, 1, 2, 4, 3, 0, 2, 4}));
}

TEST(MultiplySparse, MatchesTheDenseMatrixAndItsTranspose) {
  const Workspace workspace;
  const TestSystem system(CubeMesh(3, 3), 3, {.velocity = 3, .held = false});
  const DenseMatrix matrix = system.Dense();
  const std::vector<double> transposed = TransposedValues(system.pattern, system.values);
  for (const int columns : {1, 2, 7, 12, 17}) {
    const DenseMatrix x = RandomBlock(system.size(), columns);
    DenseMatrix y = DenseMatrix::Constant(system.size(), columns, NAN);
    MultiplySparse(workspace, system.pattern, system.values, x, y);
    EXPECT_TRUE(y.isApprox(PlainProduct(matrix, x), 1e-13));
    y = x;
    MultiplySparse(workspace, system.pattern, transposed, x, y, 2, -1);
    EXPECT_TRUE(y.isApprox(2 * PlainProduct(matrix.transpose(), x) - x, 1e-13));
  }
}

}  // namespace
}  // namespace stave
