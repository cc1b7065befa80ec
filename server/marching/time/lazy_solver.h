// Solves with a matrix that keeps changing a little. An old factor preconditions an iteration,
// until the extra iterations have cost as much as a new factor would.
#pragma once

#include <cstdint>
#include <vector>

#include "server/marching/terms/equation.h"

namespace stave::marching {

class LazySolver {
 public:
  explicit LazySolver(Equation& equation);

  // The matrix becomes energy + weight * residual.
  void Set(const Linearisation& linearisation, double weight);
  // Factors the present matrix, unless that has been done.
  SparseSolver::Outcome Refresh();
  // Of the last factor.
  SparseSolver::Outcome outcome() const { return outcome_; }

  // Replaces x by the solution, to this relative accuracy. False if the matrix is singular.
  bool Solve(DenseVector& x, double accuracy);
  // In the free rows, each scaled by its diagonal entry.
  double ResidualNorm(const DenseVector& residual) const;
  int64_t solves() const { return solves_; }

 private:
  bool Iterate(DenseVector& x, double accuracy);

  Equation& equation_;
  const SparseStructure& structure_;
  SparseSolver solver_;
  SparseSolver::Outcome outcome_ = SparseSolver::Outcome::kSingular;
  algebra::Reservation reservation_;
  std::vector<double> values_;
  DenseVector scales_;
  bool fresh_ = false;
  double wasted_ = 0;  // The extra solves since the last factor.
  int64_t solves_ = 0;
};

}  // namespace stave::marching
