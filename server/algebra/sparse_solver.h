// Solves the systems of hierarchical finite elements: by a multifrontal factorisation in the order
// of a nested dissection, or, where that would be too large, by an iteration with the linear
// elements as its coarse level. Results do not depend on the number of threads.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "server/algebra/dense.h"
#include "server/algebra/sparse.h"
#include "server/base/point.h"
#include "server/base/workspace.h"

namespace stave {

// What the unknowns of a pattern are. The first `positions.size()` of them are the linear
// functions of the mesh's vertices.
struct UnknownLayout {
  bool is_free(int unknown) const { return fixed.empty() || fixed[unknown] == 0; }

  std::span<const Point> positions;
  // Per unknown: the vertices of the vertex, edge, face or cell that it belongs to, then -1.
  std::span<const Corners> anchors;
  // Per unknown: whether it is left out of the system. Its row and column are ignored.
  std::span<const uint8_t> fixed;
};

// What is found from the pattern alone, and shared by all matrices that have it. The workspace and
// the pattern must outlive it.
class SparseStructure {
 public:
  enum class Approach { kCheaper, kDirect, kIterative };

  // `solves` is about how many right-hand sides each matrix will get. It steers the choice between
  // factorising and iterating. A solver whose iteration proves too slow still turns to a factor.
  SparseStructure(Workspace& workspace, const SparsePattern& pattern, const UnknownLayout& layout,
                  int solves, Approach approach = Approach::kCheaper);
  ~SparseStructure();

  bool is_direct() const;
  // The time that Factor takes, as a multiple of that of Solve with one column.
  double factor_cost() const;

 private:
  friend class SparseSolver;
  struct Data;
  std::unique_ptr<Data> data_;
};

// Both classes announce their memory to the workspace before they take it, and give it back.
class SparseSolver {
 public:
  enum class Outcome {
    kPositive,    // All pivots are positive, or nothing else is known.
    kIndefinite,  // Some pivot is negative. Solve works.
    kSingular,    // Solve must not be called.
  };

  explicit SparseSolver(const SparseStructure& structure);
  ~SparseSolver();

  // May be called again for another matrix. `values` need not outlive the call.
  Outcome Factor(std::span<const double> values, bool symmetric);

  // Replaces each column by the solution, which is zero in the fixed unknowns. An iteration stops
  // at this relative error in the energy norm. Gives its count of iterations, 0 for a
  // factorisation, and -1 if it did not get there; the block is then of no use. Not for two
  // threads at once.
  int Solve(DenseSlot block, double accuracy = 1e-10, bool transposed = false) const;

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace stave
