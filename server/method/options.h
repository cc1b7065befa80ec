#pragma once

#include "absl/status/status.h"

namespace stave {

enum class Refinement { kAdaptive, kSparse, kFull };

// `kUnspecified` is the wavelet method wherever that can state the problem.
enum class MethodName { kUnspecified, kAuto, kWavelet, kMarching };

// How a session solves. These stay the same for its whole life.
struct SolverOptions {
  Refinement refinement = Refinement::kAdaptive;
  double theta = 0.5;      // Marked indicators make up this share of the residual's norm.
  double xi = 0.5;         // The algebraic error is at most this share of the whole.
  double omega = 1;        // The data is refined when its error exceeds omega times the residual.
  int test_cycles = 1;     // V-cycles in K_Y.
  int trial_cycles = 1;    // V-cycles in each factor of K_X.
  bool chebyshev = false;  // Accelerates the cycles of K_Y.
  int test_depth = 0;      // Further uniform refinements of the test meshes.
  double norm_shift = 1;   // The factor on the mass matrix in the norm.
  MethodName method = MethodName::kUnspecified;  // The members above are the wavelet method's.
};

// An error is INVALID_ARGUMENT, and names the key.
absl::Status Validate(const SolverOptions& options);

}  // namespace stave
