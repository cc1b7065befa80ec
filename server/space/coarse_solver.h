// The exact inverse of A + shift M on the initial mesh's free vertices, by a sparse factorisation.
#pragma once

#include <cstdint>
#include <vector>

#include "server/base/workspace.h"
#include "server/space/rows.h"

namespace stave {

class CoarseSolver {
 public:
  CoarseSolver(Workspace& workspace, const Rows& rows, double shift);

  double shift() const { return shift_; }
  int64_t bytes() const;

  // In place, on the initial vertices. Prescribed ones get 0.
  template <class V>
  void Solve(Workspace& workspace, V* r) const;

 private:
  double shift_;
  int roots_;
  // The factors L and D of L D L', with L by columns and without its unit diagonal.
  std::vector<int> vertex_;  // Of each unknown.
  std::vector<int> begin_;
  std::vector<int> rows_;
  std::vector<double> values_;
  std::vector<double> inverse_pivots_;
};

}  // namespace stave
