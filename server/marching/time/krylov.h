// A rational block Krylov space for the linear system  M u' + A u = f(t).
//
// For each shift s it has (A + s M)^-1 applied to the seeds, then (A + s M)^-1 M applied to that,
// and so on. It is zero in the fixed unknowns, and orthonormal in M. If there are none, its first
// vector is 1.
#pragma once

#include <memory>
#include <vector>

#include "server/algebra/memory.h"
#include "server/marching/terms/equation.h"

namespace stave::marching {

class KrylovSpace {
 public:
  // The shifts spread from `slowest` to `fastest`, more closely if factors are cheap. All are
  // raised as far as a growing solution needs.
  KrylovSpace(Equation& equation, double slowest, double fastest, int seeds, double accuracy);

  int size() const { return size_; }
  DenseView vectors() const { return vectors_.leftCols(size_); }
  DenseView weighted() const { return weighted_.leftCols(size_); }  // M times them.
  const DenseMatrix& stiffness() const { return stiffness_; }       // A, projected.
  double lowest_shift() const { return shifts_.front().value; }
  double highest_shift() const { return shifts_.back().value; }
  int shift_count() const { return static_cast<int>(shifts_.size()); }
  int64_t solves() const { return solves_; }

  // Adds the columns, less the directions in them that are below the share `resolution`. Each later
  // block is made orthogonal to them before it is followed, so they spoil the growth unless M times
  // them is among the seeds.
  void Include(DenseMatrix columns, double resolution = 0);
  void Seed(const DenseMatrix& seeds);
  // One more block for each shift. False if there is nothing new.
  bool Grow();

  // Before the seeds, and in ascending order.
  void AddShift(double value);

  // The solution of (A + s M) u = load for the highest shift, which equals `held` where it is
  // fixed.
  DenseVector SolveFastest(const DenseVector& load, const DenseVector& held, double accuracy);

 private:
  struct Shift {
    double value;
    std::unique_ptr<SparseSolver> solver;
  };
  struct Chain {
    int shift;

    DenseMatrix next;
  };

  DenseVector Project(DenseMatrix& block, DenseMatrix* weighted) const;
  int Append(DenseMatrix block, double resolution);

  Equation& equation_;
  const SparseStructure& structure_;
  double accuracy_;

  double growth_ = 0;  // Added to each shift.
  std::vector<Shift> shifts_;
  std::vector<Chain> chains_;
  algebra::Reservation reservation_;
  int size_ = 0;
  DenseMatrix vectors_;
  DenseMatrix weighted_;
  DenseMatrix stiffness_;
  int64_t solves_ = 0;
};

}  // namespace stave::marching
