// The places along one variable at which an expression jumps or has a kink, and its limits there.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"
#include "server/formula/formula_sweep.h"

namespace stave {

// A sweep over the interval that can afford to find `limit` breaks.
Sweep SweepOver(const Expression& expression, int variable, double low, double high, int64_t limit);

// As Formula::BreaksInTime.
std::optional<std::vector<Break>> FindBreaks(const Expression& expression, int variable, double low,
                                             double high, int64_t limit);

// As Formula::JustBefore.
Expression LimitFromEarlier(const Expression& expression, double t);

}  // namespace stave
