// Dense algebra on Eigen's types. The products have kernels of their own, because a portable build
// leaves Eigen without wide vectors. The factorisations are Eigen's, compiled once.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "server/base/workspace.h"

namespace stave {

using DenseMatrix = Eigen::MatrixXd;
using DenseVector = Eigen::VectorXd;
using DenseView = Eigen::Ref<const DenseMatrix>;
using DenseSlot = Eigen::Ref<DenseMatrix>;

enum class Transposed { kNeither, kFirst, kSecond };

// c = keep * c + add * a b, on the calling thread, with little overhead for small sizes. With
// keep = 0, c may be uninitialised.
void MultiplyDense(const DenseView& a, const DenseView& b, DenseSlot c,
                   Transposed transposed = Transposed::kNeither, double add = 1, double keep = 0);
// The same, on the threads of the arena where that pays. The result does not depend on them.
void MultiplyDense(const Workspace& workspace, const DenseView& a, const DenseView& b, DenseSlot c,
                   Transposed transposed = Transposed::kNeither, double add = 1, double keep = 0);

struct Eigensystem {
  DenseVector values;   // Ascending.
  DenseMatrix vectors;  // Orthonormal columns.
};
// Of a symmetric matrix.
Eigensystem SymmetricEigensystem(const DenseView& matrix);

// The lower Cholesky factor; nothing unless the matrix is positive definite.
std::optional<DenseMatrix> CholeskyFactor(const DenseView& matrix);
// Replaces the columns of `block` by those of inverse(lower) block, or of its transpose's.
void SolveLower(const DenseView& lower, DenseSlot block, bool transposed = false);
// inverse(matrix) block, by elimination with partial pivoting.
DenseMatrix SolveDense(const DenseView& matrix, const DenseView& block);

}  // namespace stave
