// What a solver keeps from step to step, as plain data, and its bytes. docs/storage.md gives
// the format.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/mesh/hierarchy.h"
#include "server/wavelet/time/wavelets.h"

namespace stave::wavelet {

// Pairs whose vertices are ids, which stay as they are when the hierarchy grows.
using PairsById = std::map<Wavelet, std::vector<int>>;

// What one step hands to the next, besides the trial set and the vectors on it.
struct LoopVariables {
  int step = 0;
  int effort = 0;
  double reference = 0;         // The solution is counted from this level.
  double least_eigenvalue = 1;  // Of K_X S, as seen so far.
  std::vector<double> targets;  // For the probes' algebraic errors.
  PairsById marks;              // What the next step adds.
};

struct Checkpoint {
  LoopVariables variables;
  PairsById trial;
  // The solution and then each probe's dual solution, in the order of `trial`.
  std::vector<std::vector<double>> vectors;
};

std::string Encode(const Hierarchy& hierarchy, const LoopVariables& variables,
                   const PairsById& trial, const std::vector<std::vector<double>>& vectors);

// Grows `hierarchy`, which must be fresh, to what it was. Damaged bytes give DATA_LOSS.
absl::StatusOr<Checkpoint> Decode(std::string_view bytes, Hierarchy& hierarchy);

absl::Status Damaged(std::string_view cause);

}  // namespace stave::wavelet
