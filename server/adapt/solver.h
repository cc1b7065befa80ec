// The adaptive algorithm of Stevenson, van Venetië and Westerdiep (arXiv 2101.03956), one step at
// a time. Steps run on the threads of the calling oneTBB arena, and their results do not depend
// on the number of threads.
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
#include "server/problem/problem.h"

namespace stave {

// What a run is after. A step that meets the tolerances, reaches `max_dofs` or is marked as `last`
// is solved tightly.
struct StepGoal {
  std::optional<double> tolerance;
  std::optional<double> probe_tolerance;
  std::optional<int64_t> max_dofs;
  bool last = false;
};

// The caller's hold on a running step. Each function may be empty.
struct StepControl {
  // Polled often, from any thread. Once it is true the step ends with CANCELLED.
  std::function<bool()> cancelled;
  // Told of each phase: "refining", "setting up", "solving", "estimating".
  std::function<void(std::string_view)> phase;
  // Told the bytes that the solver will hold in all, before it takes them; a later call replaces
  // an earlier one. If it returns false the step ends with RESOURCE_EXHAUSTED.
  std::function<bool(int64_t)> reserve_memory;
};

// Not safe for use from two threads at once.
class Solver {
 public:
  // Quick: the work starts with the first step.
  static absl::StatusOr<Solver> Create(std::shared_ptr<const Problem> problem,
                                       const SolverOptions& options);
  // Goes on from `Save()`, with the very same results. Damaged bytes give DATA_LOSS.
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
