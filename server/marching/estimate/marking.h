// Decides what the next step does better. A step costs a whole solve, so it aims to meet the
// tolerances at once: the further a bar is from its own, the more is marked.
#pragma once

#include <span>
#include <vector>

#include "server/marching/estimate/bar.h"
#include "server/marching/space/mesh_tree.h"

namespace stave::marching {

struct Plan {
  std::vector<CellChange> changes;
  Accuracy accuracy;
};

struct Target {
  const Bar* bar = nullptr;
  double allowed = 0;
  bool squared = false;  // Whether the cells' shares are of the bar's square.
};

// Sets `exhausted` if nothing that would help can be done within the method's limits.
Plan Mark(const Mesh& mesh, const Model& model, const Roughness& roughness, const Fronts& fronts,
          const Accuracy& accuracy, std::span<const Target> targets, bool& exhausted);

}  // namespace stave::marching
