// One step's linear systems: the solution's, and for each probe J the dual one, S z = J.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/wavelet/estimate/state.h"
#include "server/wavelet/spacetime/system.h"

namespace stave {

class DiscreteProblem {
 public:
  // Sets all up, and finds the first residuals.
  explicit DiscreteProblem(State& state);

  System& system() { return *system_; }
  const Forms& forms() const { return state_.data->coefficients.forms(); }
  const Unknown& primal() const { return unknowns_[0]; }
  const Unknown& dual(size_t probe) const { return unknowns_[1 + probe]; }
  std::span<const BoundaryValues::Remainder> boundary_remainders() const { return remainders_; }

  // Iterates until the solution's algebraic error is at most `share` of its estimate, and each
  // probe's at most its entry in `probe_errors`. False if the iteration gave up.
  bool Solve(double share, std::span<const double> probe_errors);

  // Bounds in the norm of S, from the preconditioned residual and the least eigenvalue seen.
  double AlgebraicError(const Unknown& unknown) const;
  // The probe of the solution, and the dual's correction for the iteration. What is then left of
  // the algebraic error is at most the product of the two unknowns' own.
  double ProbeValue(size_t probe) const;
  // The largest swing of any one basis function: the scale of the solution's variation.
  double Range() const;

  // The solution, or a probe's adjoint solution K_Y B z, as nodal values on the test space.
  void NodalSolution(std::span<Lanes2> out);
  void NodalAdjoint(size_t probe, std::span<Lanes2> out);

 private:
  State& state_;
  TestSpace test_;
  std::optional<System> system_;
  TestLoad load_;
  std::vector<Unknown> unknowns_;
  std::vector<std::span<double>> functionals_;  // On the trial set.
  std::vector<BoundaryValues::Remainder> remainders_;
};

}  // namespace stave
