// What the adaptive loop, and the readers of a solution, ask of a method.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/method/field.h"
#include "server/method/goal.h"
#include "server/method/report.h"

namespace stave {

// A step calls these in their order here. Each may throw an Interruption.
class Method {
 public:
  virtual ~Method() = default;

  // Makes the first discretisation, or refines what the last step marked.
  virtual void Refine(const StepGoal& goal) = 0;
  // Builds the operators and the loads.
  virtual void SetUp(const StepGoal& goal) = 0;
  virtual void Solve(const StepGoal& goal) = 0;
  // Fills in the report, with `step` and `converged`.
  virtual StepReport Estimate(const StepGoal& goal) = 0;
  // Whether the same discretisation must be solved and estimated again, more tightly.
  virtual bool NeedsTighterSolve(const StepGoal& goal, const StepReport& report) = 0;
  // Chooses what the next step refines, and completes the report.
  virtual void Mark(const StepGoal& goal, StepReport& report) = 0;

  // The state after the last step: enough to go on, and to read the solution.
  virtual std::string Save() const = 0;
};

// A finished step's solution. Immutable, and safe to use from many threads. `Solution` says what
// each function gives; times have been checked to lie in the run.
class SolutionView {
 public:
  virtual ~SolutionView() = default;

  virtual absl::StatusOr<std::vector<double>> Evaluate(std::span<const double> times,
                                                       std::span<const Point> points) const = 0;
  virtual absl::StatusOr<Field> FieldAt(double time) const = 0;
  virtual absl::StatusOr<std::vector<double>> ProbeHistory(int probe,
                                                           std::span<const double> times) const = 0;
  virtual std::vector<double> Breakpoints() const = 0;
};

}  // namespace stave
