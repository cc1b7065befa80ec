// Adds the matrices of pieces into sparse ones, in an order that the threads do not change.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/algebra/sparse.h"
#include "server/marching/space/space.h"

namespace stave::marching {

// That of the cells and the contacts.
SparsePattern PatternOf(const Workspace& workspace, const Space& space);

// Matrices of pieces, with the places of their entries in a pattern.
class Contributions {
 public:
  Contributions(const Space& space, const SparsePattern& pattern)
      : space_(&space), pattern_(&pattern) {}

  // On a contact the matrix acts on the jump of u, and is tested with that of v.
  void Add(int piece, const DenseMatrix& matrix);
  void MoveInto(std::span<double> values);

 private:
  struct Unknown {
    int dof;
    int local;
    double sign;
  };

  const Space* space_;
  const SparsePattern* pattern_;
  std::vector<Unknown> unknowns_;
  std::vector<std::pair<int64_t, double>> entries_;
};

// The number of tasks that run side by side in `InWaves`.
inline constexpr int kWave = 8;

// Calls compute(task, slot) for some tasks in parallel, each with a slot of its own below kWave,
// and then collect(task, slot) for them in order; and so on until all are done.
void InWaves(const Workspace& workspace, int tasks, size_t work_each,
             absl::FunctionRef<void(int, int)> compute, absl::FunctionRef<void(int, int)> collect);

}  // namespace stave::marching
