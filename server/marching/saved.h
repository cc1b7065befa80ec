// A stored step: the mesh and its degrees, what the next step is to change, and the trajectory.
//
// After the eight letters STAVEMAR and a version come the members of `SavedStep` in order, as
// little-endian numbers; each array follows its 64-bit length. The unknowns are numbered as `Space`
// numbers them, so that order is part of the format.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/marching/estimate/marking.h"
#include "server/marching/time/trajectory.h"

namespace stave::marching {

inline constexpr std::string_view kSavedMark = "STAVEMAR";

struct SavedStep {
  int32_t step = 0;
  GridLines lines;
  std::vector<std::array<int, 2>> edges;
  std::vector<uint8_t> degrees;
  Plan plan;
  std::vector<double> focus;  // For each probe: the time at which it was found, and its value.
  std::vector<double> values;
  Range bounds;
  TrajectoryData trajectory;
};

std::string Encode(const SavedStep& saved);
// Here and below, damage gives DATA_LOSS.
absl::StatusOr<SavedStep> Decode(std::string_view bytes);
absl::StatusOr<std::unique_ptr<MeshTree>> RestoreTree(const Problem& problem,
                                                      const SavedStep& saved);
absl::Status Damaged();

}  // namespace stave::marching
