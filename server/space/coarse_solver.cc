#include "server/space/coarse_solver.h"

#include <Eigen/SparseCholesky>
#include <Eigen/SparseCore>
#include <algorithm>

#include "server/base/lanes.h"

namespace stave {
namespace {

using SparseMatrix = Eigen::SparseMatrix<double>;

// Tells the size of the factor once the pattern is analysed.
struct Factorisation : Eigen::SimplicialLDLT<SparseMatrix> {
  int64_t entries() const { return m_matrix.nonZeros(); }
};

}  // namespace

CoarseSolver::CoarseSolver(Workspace& workspace, const Rows& rows, double shift)
    : shift_(shift), roots_(rows.layout->numbering->roots()), begin_{0} {
  const RowLayout& layout = *rows.layout;
  std::vector<int> free;
  std::vector<int> unknown(roots_, -1);
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < roots_; ++i) {
    if (rows.row(i).free() == 0) continue;
    unknown[i] = static_cast<int>(free.size());
    free.push_back(i);
    for (int at = layout.root_begin[i]; at < layout.root_begin[i + 1]; ++at) {
      const int j = unknown[layout.root_columns[at]];
      if (j >= 0) entries.emplace_back(unknown[i], j, rows.root[at].Mixed(shift));
    }
  }
  const auto size = static_cast<int>(free.size());
  if (size == 0) return;
  SparseMatrix matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());

  Factorisation factors;
  factors.analyzePattern(matrix);
  workspace.Poll();
  workspace.AddOutsideBytes(2 * factors.entries() * int64_t{sizeof(int) + sizeof(double)});
  factors.factorize(matrix);
  if (factors.info() != Eigen::Success || !(factors.vectorD().minCoeff() > 0)) {
    throw Interruption(absl::InvalidArgumentError(
        "solver.norm_shift: the norm is singular to working precision; the run is very long "
        "against the diffusion time, so raise norm_shift or shorten time.end"));
  }
  const SparseMatrix& lower = factors.matrixL().nestedExpression();
  begin_.assign(lower.outerIndexPtr(), lower.outerIndexPtr() + size + 1);
  rows_.assign(lower.innerIndexPtr(), lower.innerIndexPtr() + begin_.back());
  values_.assign(lower.valuePtr(), lower.valuePtr() + begin_.back());
  const Eigen::VectorXd pivots = factors.vectorD();
  for (int k = 0; k < size; ++k) {
    vertex_.push_back(free[factors.permutationPinv().indices()[k]]);
    inverse_pivots_.push_back(1 / pivots[k]);
  }
  workspace.AddOutsideBytes(-bytes());
}

int64_t CoarseSolver::bytes() const {
  return static_cast<int64_t>(values_.size() * (sizeof(int) + sizeof(double)));
}

// Eigen's own triangular solves take one right-hand side at a time; these take a lane each.
template <class V>
void CoarseSolver::Solve(Workspace& workspace, V* r) const {
  const auto size = static_cast<int>(vertex_.size());
  const auto solve = [&](V* x) {
    for (int k = 0; k < size; ++k) x[k] = r[vertex_[k]];
    Vectorised([=, begin = begin_.data(), rows = rows_.data(), values = values_.data(),
                inverse_pivots = inverse_pivots_.data()] {
      for (int k = 0; k < size; ++k) {
        const V known = x[k];
        for (int at = begin[k]; at < begin[k + 1]; ++at) x[rows[at]] -= values[at] * known;
      }
      for (int k = size - 1; k >= 0; --k) {
        V sum = inverse_pivots[k] * x[k];
        V other = {};
        int at = begin[k + 1] - 1;
        for (; at > begin[k]; at -= 2) {
          sum -= values[at] * x[rows[at]];
          other -= values[at - 1] * x[rows[at - 1]];
        }
        if (at == begin[k]) sum -= values[at] * x[rows[at]];
        x[k] = sum + other;
      }
    });
    std::fill_n(r, roots_, V{});
    for (int k = 0; k < size; ++k) r[vertex_[k]] = x[k];
  };
  constexpr int kOnStack = 64;
  if (size > kOnStack) return solve(Scratch<V>(workspace, size).data());
  alignas(64) V small[kOnStack];  // NOLINT(modernize-avoid-c-arrays)
  solve(small);
}

template void CoarseSolver::Solve(Workspace&, double*) const;
template void CoarseSolver::Solve(Workspace&, Lanes2*) const;
template void CoarseSolver::Solve(Workspace&, Lanes4*) const;

}  // namespace stave
