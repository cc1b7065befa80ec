// Gauss-Seidel on overlapping patches of unknowns (the multiplicative Schwarz method).
//
// Runs of patches are coloured so that those of one colour touch none of each other's unknowns.
// They can then be swept at once, and the result does not depend on the threads.
#pragma once

#include <vector>

#include "server/algebra/graph.h"
#include "server/algebra/memory.h"
#include "server/algebra/row_matrix.h"

namespace stave::algebra {

class Smoother {
 public:
  // The matrix must outlive it. `patches` lists the unknowns of each, ascending.
  Smoother(Workspace& workspace, const RowMatrix& matrix, Graph patches, bool symmetric);

  // Whether all pivots of all patches are positive.
  bool is_positive() const { return is_positive_; }

  // Improves the bundle x as a solution for b. A sweep back is the adjoint of a sweep forth.
  void Sweep(int width, const double* b, double* x, bool back) const;

 private:
  int RunEnd(int run) const { return std::min(patches_.size(), (run + 1) * run_length_); }
  void Colour();
  template <int kSides>
  bool FactorRun(int run);
  template <class V>
  void SweepRun(int run, const V* b, V* x, bool back) const;

  Workspace& workspace_;
  const RowMatrix& matrix_;
  Graph patches_;
  Reservation reservation_;
  int sides_;
  int run_length_;
  int largest_ = 0;
  bool is_positive_ = true;
  std::vector<std::vector<int>> colours_;  // The runs of each.
  // A patch's unit triangles, by groups of four columns from their diagonal down. Single precision
  // is enough, since it changes the rate of the iteration and not its limit.
  Buffer<float> triangles_;
  std::vector<int64_t> triangle_begin_;
  Buffer<double> inverses_;  // Of the pivots.
};

}  // namespace stave::algebra
