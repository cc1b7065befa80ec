// Newton's method for  energy(u) + weight * residual(t, u) = target  in the free rows.
//
// The derivative is kept for as long as the iteration contracts well. A correction that overshoots,
// as it does across a melting range, is cut back to where the residual is at right angles to it.
#pragma once

#include "server/marching/time/lazy_solver.h"

namespace stave::marching {

class Newton {
 public:
  struct Goal {
    double absolute = 0;  // On the error that remains, in `Norm`.
    double relative = 0;  // Added to that, as a share of the first correction.
  };

  explicit Newton(Equation& equation) : equation_(equation), solver_(equation) {}

  // The root mean square of u, roughly.
  double Norm(const DenseVector& u) const;

  // `u` is the first guess, and gets the solution; `balance` gets its balance. False if the
  // iteration fails, or the step is so long that it would skip over a growing mode.
  bool Solve(double time, double weight, const DenseVector& target, const Goal& goal,
             DenseVector& u, Balance& balance);
  // The error that the last solution has left.
  double error() const { return error_; }

  const Linearisation& Linearise(double time, const DenseVector& u);
  // Solves roughly with the last matrix.
  void Filter(DenseVector& x) { solver_.Solve(x, 0.3); }
  // Whether the last matrix is positive, as far as self-heating might make it otherwise.
  bool IsStable();
  int64_t solves() const { return solver_.solves(); }

 private:
  void Refresh(double time, const DenseVector& u, bool cells_too);

  Equation& equation_;
  LazySolver solver_;
  Linearisation of_cells_;
  DenseVector cells_at_;  // The u at which that was taken.
  Linearisation linearisation_;
  double weight_ = 0;  // That of the solver's matrix; 0 if it has none.
  bool stale_ = true;
  double error_ = 0;
};

// A typical time that heat takes to cross a cell.
double CellTime(const Equation& equation, const Linearisation& linearisation);

}  // namespace stave::marching
