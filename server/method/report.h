#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/base/point.h"
#include "server/method/options.h"

namespace stave {

struct ProbeResult {
  double value = 0;
  double error = 0;
};

// What some kinds of probe have besides a value.
struct ProbeDetail {
  std::optional<double> time;  // Of an extreme: when it was found.
  std::optional<Point> at;     // And where.
  bool reached = true;         // False if a level is never reached. The value is then NaN.
};

// Heats over the whole run; in a steady state, powers.
struct EnergyBalance {
  double in = 0;         // Conducted in through the boundary.
  double out = 0;        // Conducted out.
  double carried = 0;    // Brought in by the moving material, less what it took out.
  double generated = 0;  // By sources, less what reactions took.
  double stored = 0;     // The gain in enthalpy.
  double left = 0;       // in - out + carried + generated - stored.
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
  MethodName method = MethodName::kWavelet;
  std::vector<ProbeDetail> probe_details;  // Empty, or one for each probe.
  std::optional<EnergyBalance> energy;     // Of the marching method.
};

}  // namespace stave
