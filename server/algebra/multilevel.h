// An approximate inverse by one V-cycle. Below the elements of all degrees come the linear ones,
// then aggregates of these, until a level is small enough for a factor. Of a symmetric positive
// matrix the cycle is symmetric and positive, and never overshoots.
#pragma once

#include <deque>
#include <optional>

#include "server/algebra/factorisation.h"
#include "server/algebra/numbering.h"
#include "server/algebra/row_matrix.h"
#include "server/algebra/smoother.h"

namespace stave::algebra {

class Multilevel {
 public:
  // With `factor_linear`, the linear elements are the last level whatever their number.
  Multilevel(const Numbering& numbering, RowMatrix matrix, bool symmetric, bool factor_linear);

  const RowMatrix& matrix() const { return levels_[0].matrix; }
  // Leaves the cycle unusable.
  RowMatrix TakeMatrix() { return std::move(levels_[0].matrix); }
  // What the patches and the last level tell of the matrix.
  SparseSolver::Outcome outcome() const { return outcome_; }
  // Whether `factor_linear` would change anything.
  bool aggregates_linear() const { return levels_.size() > 2 && levels_[0].leads_to_linear; }

  // Sets the bundle x to about inverse(A) b.
  void Apply(int width, const double* b, double* x);

 private:
  struct Level {
    RowMatrix matrix;
    std::optional<Smoother> smoother;
    bool leads_to_linear = false;  // Then the next level is its leading block.
    RowMatrix prolongation;
    RowMatrix restriction;
    Buffer<double> b;
    Buffer<double> x;
    Buffer<double> residual;
  };

  void FactorLast(std::span<const Point> positions, bool symmetric);
  void SolveLast(int width, const double* b, double* x);

  Workspace& workspace_;
  std::deque<Level> levels_;
  std::optional<Fronts> fronts_;
  std::optional<Factorisation> factorisation_;
  Buffer<double> by_columns_;
  SparseSolver::Outcome outcome_ = SparseSolver::Outcome::kPositive;
};

}  // namespace stave::algebra
