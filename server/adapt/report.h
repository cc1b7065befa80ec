#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace stave {

struct ProbeResult {
  double value = 0;
  double error = 0;
};

// What one step found. docs/method.md defines the estimates.
struct StepReport {
  struct Count {
    int time_level = 0;
    int space_generation = 0;
    int64_t dofs = 0;
  };
  int step = 0;  // From 1.
  int64_t dofs = 0;
  int64_t enlarged_dofs = 0;
  int64_t test_dofs = 0;
  int gradedness = 0;
  int time_level = 0;
  int space_generation = 0;
  double estimate = 0;
  double relative_estimate = 0;
  double initial_error = 0;
  double residual = 0;
  double data_error = 0;
  double algebraic_error = 0;
  int iterations = 0;
  std::optional<double> true_error;  // If the problem has `exact`; in a run's last step only.
  std::vector<ProbeResult> probes;
  std::vector<Count> counts;          // The lower set; empty classes are left out.
  bool converged = false;             // A tolerance was asked for, and all that were are met.
  bool exhausted = false;             // Nothing can be refined any more within the solver's limits.
  std::vector<std::string> warnings;  // Reasons to doubt the result, for the user.
};

}  // namespace stave
