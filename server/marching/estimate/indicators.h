// Where the error in space comes from, and how quickly it falls with the degree.
//
// On each cell, a function's top is what remains after its best approximation of one degree less
// than the cell's. The error of the lower space in a measurement is about the sum, over cells and
// windows of time, of the norm of the top of u times that of the top of the dual solution. The same
// product one degree further down tells the decay: the ratio by which one degree cuts the error.
#pragma once

#include <span>
#include <vector>

#include "server/marching/terms/equation.h"

namespace stave::marching {

// Two columns whose norms are multiplied.
struct Pairing {
  int target = 0;  // The sum that it belongs to.
  int primal = 0;
  int dual = 0;
  double time = 0;
  double rate = 0;  // The weight of the capacity in the norm: one over the window's length.
  double weight = 1;
  int state = primal;  // The column of the u that coefficients depend on.
};

struct Indicator {
  int cell = 0;
  float share = 0;  // Of the error that the fine space is estimated to leave.
  float decay = 0;
};

struct CellErrors {
  std::vector<Indicator> cells;  // The largest first, without the negligible ones.
  double sum = 0;                // Of the errors.
  double root_sum_square = 0;
  double tops = 0;           // The sum of the products of the tops.
  double weighted_tops = 0;  // Likewise, with more weight above degree 2.
  double whole = 0;          // The sum of those of the functions themselves, less their means.
  double gaps = 0;  // The part of `sum` that is from coefficients which cells do not resolve.
};

// One result for each target. `ramp` is the width over which melting is spread, and
// `fronts` is as `Fronts::times`.
std::vector<CellErrors> Indicate(const Equation& equation, const Roughness& roughness, double ramp,
                                 std::span<const Range> fronts, const DenseMatrix& columns,
                                 std::span<const Pairing> pairings);

}  // namespace stave::marching
