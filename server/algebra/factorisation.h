// The multifrontal factorisation A = L D U, with unit triangles L and U, in a fixed order.
//
// There is no pivoting, which a matrix with a positive definite symmetric part does not need;
// `growth` tells when another has lost accuracy by that.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "server/algebra/dense.h"
#include "server/algebra/fronts.h"
#include "server/algebra/memory.h"
#include "server/algebra/sparse_solver.h"

namespace stave::algebra {

class Factorisation {
 public:
  explicit Factorisation(const Fronts& fronts) : fronts_(fronts) {}

  SparseSolver::Outcome Factor(std::span<const double> values, bool symmetric);

  // The largest ratio of a pivot to the matrix's own diagonal entry. It is at most 1 for a
  // symmetric positive matrix.
  double growth() const { return growth_; }

  // Replaces each column by the solution. Not for two threads at once.
  void Solve(DenseSlot block, bool transposed) const;

 private:
  template <int kSides>
  void FactorAll(const double* values);
  template <int kSides>
  void FactorFront(const Front& front, const double* values, double* stack, bool shared);

  const Fronts& fronts_;
  bool symmetric_ = true;
  double growth_ = 1;
  Buffer<double> panels_;    // Of L, then of the transpose of U if that differs.
  Buffer<double> pivots_;    // D.
  Buffer<double> inverses_;  // Of the pivots.
  Buffer<double> diagonal_;  // Of the matrix.
  Buffer<double> stack_;     // Kept if there is just one branch.
  std::vector<Buffer<double>> own_updates_;
  mutable Buffer<double> solutions_;
};

}  // namespace stave::algebra
