// One step's linear systems: the solution's, and for each probe J the dual one, S z = J.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/method/options.h"
#include "server/wavelet/estimate/discrete_probe.h"
#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/spacetime/system.h"
#include "server/wavelet/terms/discretisation.h"

namespace stave::wavelet {

class DiscreteProblem {
 public:
  // Sets up the systems and finds the first residuals. The iteration changes the vectors of
  // `spaces`. `data` must be up to date with `test`, and all arguments must outlive this.
  DiscreteProblem(const TestSpace& test, Spaces& spaces, Discretisation& data,
                  std::span<DiscreteProbe> probes, const SolverOptions& options,
                  double least_eigenvalue);

  System& system() { return *system_; }
  Workspace& workspace() const { return test_.workspace(); }
  const Discretisation& data() const { return data_; }
  const Forms& forms() const { return data_.coefficients.forms(); }
  // The least eigenvalue of K_X S that this or an earlier step has seen, or has reason to expect.
  double least_eigenvalue() const { return least_eigenvalue_; }
  const Unknown& primal() const { return unknowns_[0]; }
  const Unknown& dual(size_t probe) const { return unknowns_[1 + probe]; }
  std::span<const BoundaryValues::Remainder> boundary_remainders() const { return remainders_; }

  // Iterates until the solution's algebraic error is at most `share` of its estimate, and each
  // probe's at most its entry in `probe_errors`. Returns false if the iteration stalls.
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
  std::vector<Unknown*> Unfinished(double share, std::span<const double> probe_errors);

  const TestSpace& test_;
  const Discretisation& data_;
  double least_eigenvalue_;
  std::optional<System> system_;
  TestLoad load_;
  std::vector<Unknown> unknowns_;
  std::vector<std::span<double>> functionals_;  // On the trial set.
  std::vector<BoundaryValues::Remainder> remainders_;
};

}  // namespace stave::wavelet
