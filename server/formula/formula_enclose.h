// Bounds on an expression over a box.
#pragma once

#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

// Allocates nothing unless the expression has many hundreds of nodes.
Enclosure EncloseExpression(const Expression& expression, const Box& box);

// Over an interval of one variable, with the others at 0.
Enclosure EncloseAlong(const Expression& expression, int variable, double low, double high);

}  // namespace stave
