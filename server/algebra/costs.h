// What the two ways to solve a system cost, in nanoseconds of one core with AVX2. Only ratios are
// used, and nothing is timed at run time, so the choice is the same on every machine. The constants
// were fitted on tetrahedra of degrees 1 to 3 with 7,000 to 160,000 unknowns.
#pragma once

#include "server/algebra/elimination.h"
#include "server/algebra/sparse.h"
#include "server/algebra/sparse_solver.h"

namespace stave::algebra {

struct Costs {
  double For(double solves) const { return setup + solves * solve; }

  double setup = 0;
  double solve = 0;  // Per column, when there are a few at a time.
};

// How much longer a column takes alone than with others.
inline constexpr double kLoneColumn = 4;
// The cycles that a solve usually takes.
inline constexpr double kUsualCycles = 12;

Costs FactorCosts(const FactorSize& factor);
Costs IterationCosts(const SparsePattern& pattern, const UnknownLayout& layout);

// The costs of a factor, raised for its memory. They are infinite if it is not to be made at all.
Costs WeightedFactorCosts(const FactorSize& factor);

}  // namespace stave::algebra
