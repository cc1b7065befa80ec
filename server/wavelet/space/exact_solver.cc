#include "server/wavelet/space/exact_solver.h"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <vector>

#include "server/base/lanes.h"

namespace stave {
namespace {

// A sliver's longest edge is this many times its height, so a V-cycle misses by a factor of 1,000.
constexpr double kSliverAspect = 32;
// Conjugate gradients soon find the few modes of a few slivers.
constexpr int kCellsPerStraySliver = 16;
// About what Eigen holds for each vertex of a large mesh, while it factorises.
constexpr int64_t kPassingBytes = 1000;

template <class T>
std::span<T> Kept(Workspace& workspace, const T* values, size_t count) {
  const std::span<T> copy = workspace.Allocate<T>(count);
  std::copy_n(values, count, copy.begin());
  return copy;
}

}  // namespace

bool HasSlivers(const Hierarchy& hierarchy) {
  if (hierarchy.dimension() != 2) return false;
  int slivers = 0;
  for (int cell = 0; cell < hierarchy.root_cell_count(); ++cell) {
    const TaggedSimplex simplex = hierarchy.simplex(hierarchy.cell(cell));
    const double longest = Diameter(simplex);
    if (longest * longest > 2 * kSliverAspect * Volume(simplex)) ++slivers;
  }
  return slivers > hierarchy.root_cell_count() / kCellsPerStraySliver;
}

std::optional<ExactSolver> ExactSolver::Of(Workspace& workspace, int size,
                                           std::span<const Element> lower) {
  workspace.Poll();
  workspace.AddOutsideBytes(kPassingBytes * size);
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(lower.size() + size);
  std::vector<bool> present(size);
  for (const auto [row, column, value] : lower) {
    triplets.emplace_back(row, column, value);
    present[row] = true;
  }
  for (int k = 0; k < size; ++k) {
    if (!present[k]) triplets.emplace_back(k, k, 1);
  }
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> factor(matrix);

  std::optional<ExactSolver> solver;
  if (factor.info() == Eigen::Success && factor.vectorD().minCoeff() > 0) {
    const Eigen::SparseMatrix<double>& l = factor.matrixL().nestedExpression();
    solver.emplace();
    solver->place_ = Kept(workspace, factor.permutationP().indices().data(), size);
    solver->begin_ = Kept(workspace, l.outerIndexPtr(), size + 1);
    solver->rows_ = Kept(workspace, l.innerIndexPtr(), l.nonZeros());
    solver->values_ = Kept(workspace, l.valuePtr(), l.nonZeros());
    solver->inverse_pivots_ = workspace.Allocate<double>(size);
    const Eigen::VectorXd pivots = factor.vectorD();
    for (int k = 0; k < size; ++k) {
      const int place = solver->place_[k];
      solver->inverse_pivots_[place] = present[k] ? 1 / pivots[place] : 0;
    }
  }
  workspace.AddOutsideBytes(-kPassingBytes * size);
  return solver;
}

template <class V>
void ExactSolver::Solve(Workspace& workspace, V* r) const {
  const auto size = static_cast<int>(place_.size());
  const Scratch<V> ordered(workspace, size);
  Vectorised([=, this, x = ordered.data()] {
    for (int k = 0; k < size; ++k) x[place_[k]] = r[k];
    for (int j = 0; j < size; ++j) {
      const V known = x[j];
      for (int at = begin_[j]; at < begin_[j + 1]; ++at) x[rows_[at]] -= values_[at] * known;
    }
    for (int j = size - 1; j >= 0; --j) {
      V sum = inverse_pivots_[j] * x[j];
      for (int at = begin_[j]; at < begin_[j + 1]; ++at) sum -= values_[at] * x[rows_[at]];
      x[j] = sum;
    }
    for (int k = 0; k < size; ++k) r[k] = x[place_[k]];
  });
}

template void ExactSolver::Solve(Workspace&, double*) const;
template void ExactSolver::Solve(Workspace&, Lanes2*) const;
template void ExactSolver::Solve(Workspace&, Lanes4*) const;

}  // namespace stave
