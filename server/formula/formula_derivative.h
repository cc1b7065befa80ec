// The derivative of an expression, by the chain rule over its nodes.
#pragma once

#include "server/formula/formula_expression.h"

namespace stave {

// Comparisons and steps count as constant. A link of the chain that is not finite counts as 0.
Expression Differentiate(const Expression& expression, int variable);

}  // namespace stave
