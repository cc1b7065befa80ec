// An adaptive run, one step at a time, by the method that `ChooseMethod` gives. Steps run on the
// threads of the calling oneTBB arena, and their results do not depend on the number of threads.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/adapt/options.h"
#include "server/adapt/report.h"
#include "server/method/goal.h"
#include "server/problem/problem.h"

namespace stave {

// Not safe for use from two threads at once.
class Solver {
 public:
  // Quick: the work starts with the first step. Under `auto`, that step's goal chooses the method.
  static absl::StatusOr<Solver> Create(std::shared_ptr<const Problem> problem,
                                       const SolverOptions& options);
  // Goes on from `Save()`, with the same method and the very same results. Damaged bytes give
  // DATA_LOSS.
  static absl::StatusOr<Solver> Restore(std::shared_ptr<const Problem> problem,
                                        const SolverOptions& options, std::string_view saved);
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  ~Solver();

  // Refines (except in step 1), solves and estimates. After an error the solver is spent: restore
  // another from the last `Save()`. Data that proves not to be finite gives INVALID_ARGUMENT.
  absl::StatusOr<StepReport> Step(const StepGoal& goal, const StepControl& control = {});

  // The state after the last step, for `Restore` and `Solution::Load`.
  std::string Save() const;

 private:
  class Implementation;
  explicit Solver(std::unique_ptr<Implementation> implementation);
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace stave
