#pragma once

#include <span>

#include "server/marching/terms/equation.h"
#include "server/marching/time/run.h"

namespace stave::marching {

// The dual of a run by steps, or of a steady state: one step of Euler's method for each window.
class SteppedDual : public DualSolver {
 public:
  SteppedDual(Equation& equation, const Trajectory& trajectory)
      : equation_(equation), trajectory_(trajectory) {}

  DenseMatrix Solve(std::span<const Observable* const> observables,
                    std::span<const Window> windows) override;

 private:
  Equation& equation_;
  const Trajectory& trajectory_;
};

}  // namespace stave::marching
