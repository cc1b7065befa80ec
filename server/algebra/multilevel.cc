#include "server/algebra/multilevel.h"

#include <algorithm>
#include <cmath>

#include "server/algebra/aggregation.h"
#include "server/algebra/bundle.h"
#include "server/algebra/patches.h"

namespace stave::algebra {
namespace {

// The work of a factor grows at most as the square of a level's size. It is a few cycles' work if
// that square is this multiple of the entries of the whole matrix.
constexpr double kFactoredSquare = 5;
// The sweeps before and after the correction on each level but the first, where they cost little.
constexpr int kCoarseSweeps = 2;

}  // namespace

Multilevel::Multilevel(const Numbering& numbering, RowMatrix matrix, bool symmetric,
                       bool factor_linear)
    : workspace_(numbering.workspace) {
  const double small = std::sqrt(kFactoredSquare * matrix.entries());
  std::vector<Point> positions = numbering.positions;
  levels_.emplace_back().matrix = std::move(matrix);
  for (bool is_first = true;; is_first = false) {
    Level& level = levels_.back();
    const int size = level.matrix.rows;
    if (!is_first && (size <= small || factor_linear)) break;
    const int linear = static_cast<int>(positions.size());
    level.smoother.emplace(
        workspace_, level.matrix,
        is_first ? FindPatches(level.matrix, linear, numbering.anchors, numbering.vertex_count)
                 : FindPatches(level.matrix, linear, {}, linear),
        symmetric);
    if (!level.smoother->is_positive()) outcome_ = SparseSolver::Outcome::kIndefinite;
    level.leads_to_linear = linear < size;
    if (level.leads_to_linear) {
      levels_.emplace_back().matrix = LeadingBlock(workspace_, level.matrix, linear);
      continue;
    }
    Aggregation aggregation = Aggregate(workspace_, level.matrix, positions);
    positions = std::move(aggregation.positions);
    level.prolongation = std::move(aggregation.prolongation);
    level.restriction = Transpose(workspace_, level.prolongation);
    levels_.emplace_back().matrix = MatrixProduct(
        workspace_, level.restriction, MatrixProduct(workspace_, level.matrix, level.prolongation));
  }
  FactorLast(positions, symmetric);
}

void Multilevel::FactorLast(std::span<const Point> positions, bool symmetric) {
  // The transpose has sorted rows. So it is that which is factorised, and SolveLast undoes it.
  const RowMatrix matrix = Transpose(workspace_, levels_.back().matrix);
  const SparsePattern pattern = {{matrix.begin.data(), matrix.begin.data() + matrix.rows + 1},
                                 {matrix.columns.data(), matrix.columns.data() + matrix.entries()}};
  fronts_.emplace(workspace_, pattern, PlanElimination(workspace_, pattern, {positions, {}, {}}));
  const SparseSolver::Outcome outcome = factorisation_.emplace(*fronts_).Factor(
      {matrix.values.data(), matrix.values.size()}, symmetric);
  if (outcome != SparseSolver::Outcome::kPositive) outcome_ = outcome;
}

void Multilevel::SolveLast(int width, const double* b, double* x) {
  const ptrdiff_t size = levels_.back().matrix.rows;
  by_columns_.Require(workspace_, width * size);
  Eigen::Map<DenseMatrix> block(by_columns_.data(), size, width);
  block = Eigen::Map<const DenseMatrix>(b, width, size).transpose();
  factorisation_->Solve(block, true);
  Eigen::Map<DenseMatrix>(x, width, size) = block.transpose();
}

void Multilevel::Apply(int width, const double* b, double* x) {
  const size_t last = levels_.size() - 1;
  for (size_t k = 1; k <= last; ++k) {
    levels_[k].b.Require(workspace_, size_t{1} * width * levels_[k].matrix.rows);
    levels_[k].x.Require(workspace_, size_t{1} * width * levels_[k].matrix.rows);
  }
  const auto b_of = [&](size_t k) { return k == 0 ? b : levels_[k].b.data(); };
  const auto x_of = [&](size_t k) { return k == 0 ? x : levels_[k].x.data(); };
  const auto smooth = [&](size_t k, bool back) {
    for (int sweep = 0; sweep < (k == 0 ? 1 : kCoarseSweeps); ++sweep) {
      levels_[k].smoother->Sweep(width, b_of(k), x_of(k), back);
    }
  };
  for (size_t k = 0; k < last; ++k) {
    Level& level = levels_[k];
    const int size = level.matrix.rows;
    const int coarse = levels_[k + 1].matrix.rows;
    double* coarse_b = levels_[k + 1].b.data();
    ForChunks(workspace_, size_t{1} * width * size,
              [&](size_t begin, size_t end) { std::fill(x_of(k) + begin, x_of(k) + end, 0); });
    smooth(k, false);
    if (level.leads_to_linear) {
      MultiplyBundle(workspace_, level.matrix, coarse, width, b_of(k), -1, x_of(k), coarse_b);
      continue;
    }
    level.residual.Require(workspace_, size_t{1} * width * size);
    double* residual = level.residual.data();
    MultiplyBundle(workspace_, level.matrix, size, width, b_of(k), -1, x_of(k), residual);
    MultiplyBundle(workspace_, level.restriction, coarse, width, nullptr, 1, residual, coarse_b);
  }
  SolveLast(width, b_of(last), x_of(last));
  for (size_t k = last; k-- > 0;) {
    const Level& level = levels_[k];
    if (level.leads_to_linear) {
      const size_t count = size_t{1} * width * levels_[k + 1].matrix.rows;
      Combine(workspace_, 1, {x_of(k), count}, 1, {x_of(k + 1), count});
    } else {
      MultiplyBundle(workspace_, level.prolongation, level.matrix.rows, width, x_of(k), 1,
                     x_of(k + 1), x_of(k));
    }
    smooth(k, true);
  }
}

}  // namespace stave::algebra
