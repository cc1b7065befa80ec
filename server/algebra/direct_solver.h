// A factorisation, with iterative refinement where the lack of pivoting has cost it accuracy.
#pragma once

#include <span>

#include "server/algebra/factorisation.h"

namespace stave::algebra {

class DirectSolver {
 public:
  DirectSolver(const SparsePattern& pattern, const Fronts& fronts)
      : pattern_(pattern), fronts_(fronts), factorisation_(fronts) {}

  SparseSolver::Outcome Factor(std::span<const double> values, bool symmetric);
  // False if refinement was needed and has failed.
  bool Solve(DenseSlot block, bool transposed) const;

 private:
  bool Refine(std::span<double> column, bool transposed) const;

  const SparsePattern& pattern_;
  const Fronts& fronts_;
  Factorisation factorisation_;
  bool refines_ = false;
  Buffer<double> values_;  // Kept only for that.
};

}  // namespace stave::algebra
