// A trial function at one time, on the mesh that it has then.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/workspace.h"
#include "server/wavelet/terms/domain.h"

namespace stave::wavelet {

class Snapshot {
 public:
  explicit Snapshot(const Hierarchy& hierarchy);

  // Adds a multiple of a hierarchical hat that a wavelet of this level carries.
  void Add(int id, int level, double surplus) {
    values_[id] += surplus;
    levels_[id] = std::max(levels_[id], static_cast<int8_t>(level));
  }
  // Once all are added: makes the values nodal.
  void Finish();

  // The finest level that has the vertex, or -1 if the mesh does not have it.
  int level(int id) const { return levels_[id]; }
  double value(int id) const { return values_[id]; }
  // Calls `visit` with the mesh's cells within one of the hierarchy, and their depths below it.
  void ForCells(int top, absl::FunctionRef<void(const Cell&, int)> visit) const;

 private:
  const Hierarchy& hierarchy_;
  std::vector<double> values_;
  std::vector<int8_t> levels_;
};

// The L2 distance at the end between `reference` plus the snapshot, and the materials' `exact`.
double TrueError(const Workspace& workspace, const MeshedDomain& domain, const Snapshot& snapshot,
                 double reference);

}  // namespace stave::wavelet
