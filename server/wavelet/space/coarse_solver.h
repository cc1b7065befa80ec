// The exact inverse of A + shift M on the initial mesh's free vertices, by a multifrontal Cholesky
// factorisation. It is written by hand because Eigen's cannot be interrupted, has no dense kernels,
// and solves for one right-hand side at a time.
#pragma once

#include <cstdint>
#include <optional>

#include "server/base/lanes.h"
#include "server/base/stable_array.h"
#include "server/base/workspace.h"
#include "server/wavelet/space/dissection.h"
#include "server/wavelet/space/rows.h"

namespace stave {

class CoarseSolver {
 public:
  // The dissection must outlive the solver.
  CoarseSolver(Workspace& workspace, const Dissection& dissection, const Rows& rows, double shift);

  double shift() const { return shift_; }
  int64_t bytes() const { return static_cast<int64_t>(factor_.size() * sizeof(Column)); }

  // In place, on the initial vertices. Prescribed ones get 0.
  template <class V>
  void Solve(Workspace& workspace, V* r) const;

 private:
  class FrontMatrix;

  // A lower triangle is stored in strips of four rows, each column by column.
  struct alignas(sizeof(Lanes4)) Column {
    Lanes4 rows;
  };

  void Eliminate(Workspace& workspace, const Rows& rows, const Dissection::Front& front,
                 std::optional<FrontMatrix>& result);
  template <class V>
  void Forward(const Dissection::Front& front, V* x) const;
  template <class V>
  void Backward(const Dissection::Front& front, V* x) const;

  const Dissection* dissection_;
  double shift_;
  StableArray<Column> factor_;  // Each front's own columns. The diagonal has the inverses.
};

}  // namespace stave
