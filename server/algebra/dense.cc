#include "server/algebra/dense.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "server/algebra/product.h"

namespace stave {
namespace {

algebra::Strided StridedOf(const DenseView& matrix, bool transposed) {
  if (transposed) return {matrix.data(), matrix.outerStride(), 1};
  return {matrix.data(), 1, matrix.outerStride()};
}

algebra::Product ProductOf(const DenseView& a, const DenseView& b, DenseSlot& c,
                           Transposed transposed, double add, double keep) {
  return {.rows = c.rows(),
          .columns = c.cols(),
          .depth = transposed == Transposed::kFirst ? a.rows() : a.cols(),
          .a = StridedOf(a, transposed == Transposed::kFirst),
          .b = StridedOf(b, transposed == Transposed::kSecond),
          .c = c.data(),
          .c_stride = c.outerStride(),
          .add = add,
          .keep = keep};
}

}  // namespace

void MultiplyDense(const DenseView& a, const DenseView& b, DenseSlot c, Transposed transposed,
                   double add, double keep) {
  algebra::Multiply(ProductOf(a, b, c, transposed, add, keep));
}

void MultiplyDense(const Workspace& workspace, const DenseView& a, const DenseView& b, DenseSlot c,
                   Transposed transposed, double add, double keep) {
  algebra::Multiply(workspace, ProductOf(a, b, c, transposed, add, keep));
}

Eigensystem SymmetricEigensystem(const DenseView& matrix) {
  if (matrix.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<DenseMatrix> solver(matrix);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<DenseMatrix> CholeskyFactor(const DenseView& matrix) {
  const Eigen::LLT<DenseMatrix> factor(matrix);
  if (factor.info() != Eigen::Success) return std::nullopt;
  DenseMatrix lower = factor.matrixL();
  if (!lower.diagonal().allFinite()) return std::nullopt;
  return lower;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): Eigen writes through a const reference.
void SolveLower(const DenseView& lower, DenseSlot block, bool transposed) {
  if (block.size() == 0) return;
  if (transposed) {
    lower.transpose().triangularView<Eigen::Upper>().solveInPlace(block);
  } else {
    lower.triangularView<Eigen::Lower>().solveInPlace(block);
  }
}

DenseMatrix SolveDense(const DenseView& matrix, const DenseView& block) {
  if (block.size() == 0) return block;
  return Eigen::PartialPivLU<DenseMatrix>(matrix).solve(block);
}

}  // namespace stave
