// The planes across an axis at which an expression jumps.
#pragma once

#include <cstdint>
#include <vector>

#include "server/formula/formula_expression.h"

namespace stave {

// Adds the places in [low, high] where a part of the expression that uses just this coordinate
// jumps, in no order. Each operation that is bounded costs one of `budget`; below zero, the search
// has been cut short.
void FindJumps(const Expression& expression, int axis, double low, double high, int64_t& budget,
               std::vector<double>& places);

}  // namespace stave
