// Elimination in a dense matrix, which gives L D U with unit triangles L and U.
//
// L and the transpose of U are the two "sides". They have the same shape and obey the same
// recurrence, each with the other's rows as multipliers. A symmetric matrix has just one.
#pragma once

#include <array>
#include <cstddef>

#include "server/base/workspace.h"

namespace stave::algebra {

// Matrices are stored by columns. What lies above their diagonals has no meaning.
template <int kSides>
struct DenseFront {
  const double* opposite(int side) const { return panels[kSides - 1 - side]; }

  std::array<double*, kSides> panels;   // The `width` columns to be eliminated, of `size` rows.
  std::array<double*, kSides> updates;  // The square that remains.
  double* pivots;                       // D.
  double* inverses;                     // Of the pivots.
  ptrdiff_t size;
  int width;
};

// Turns the panels into columns of the factors, and sets the updates to what these add to the rest.
// With a workspace, it uses the threads of the arena.
template <int kSides>
void Eliminate(const DenseFront<kSides>& front, const Workspace* shared);

}  // namespace stave::algebra
