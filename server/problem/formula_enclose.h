// Bounds on an expression over a box.
#pragma once

#include "server/problem/formula.h"
#include "server/problem/formula_expression.h"

namespace stave {

// Allocates nothing unless the expression has many hundreds of nodes.
Enclosure EncloseExpression(const Expression& expression, const Box& box);

}  // namespace stave
