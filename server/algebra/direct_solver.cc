#include "server/algebra/direct_solver.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace stave::algebra {
namespace {

// Pivots that have grown by this factor have lost four digits.
constexpr double kRefinedGrowth = 1e4;
constexpr int kMostRefinements = 6;
// The sum of the sizes of the residuals, relative to that of the terms that they are made of.
constexpr double kWantedResidual = 1e-14;
constexpr double kAcceptedResidual = 1e-11;

}  // namespace

SparseSolver::Outcome DirectSolver::Factor(std::span<const double> values, bool symmetric) {
  const SparseSolver::Outcome outcome = factorisation_.Factor(values, symmetric);
  refines_ =
      outcome != SparseSolver::Outcome::kSingular && factorisation_.growth() > kRefinedGrowth;
  if (refines_) {
    values_.Require(fronts_.workspace, values.size());
    std::ranges::copy(values, values_.data());
  }
  return outcome;
}

bool DirectSolver::Solve(DenseSlot block, bool transposed) const {
  if (!refines_) {
    factorisation_.Solve(block, transposed);
    return true;
  }
  bool reached = true;
  for (Eigen::Index c = 0; c < block.cols(); ++c) {
    reached &= Refine({&block(0, c), static_cast<size_t>(block.rows())}, transposed);
  }
  return reached;
}

bool DirectSolver::Refine(std::span<double> column, bool transposed) const {
  const int size = pattern_.size();
  Eigen::Map<DenseVector> x(column.data(), size);
  std::vector<uint8_t> is_fixed(size);
  for (const int k : fronts_.fixed) {
    is_fixed[k] = 1;
    x[k] = 0;
  }
  const DenseVector b = x;
  DenseVector residual = b;
  x.setZero();
  double error = 1;
  for (int step = 0; step <= kMostRefinements && error > kWantedResidual; ++step) {
    fronts_.workspace.Poll();
    factorisation_.Solve(residual, transposed);
    x += residual;
    residual = b;
    DenseVector sizes = b.cwiseAbs();
    for (const int row : fronts_.unknowns) {
      for (int64_t e = pattern_.begin[row]; e < pattern_.begin[row + 1]; ++e) {
        const int other = pattern_.columns[e];
        if (is_fixed[other] != 0) continue;
        const double term = values_[e] * x[transposed ? row : other];
        residual[transposed ? other : row] -= term;
        sizes[transposed ? other : row] += std::abs(term);
      }
    }
    const double sum = residual.cwiseAbs().sum();
    error = sum == 0 ? 0 : sum / sizes.sum();
  }
  return error <= kAcceptedResidual;
}

}  // namespace stave::algebra
