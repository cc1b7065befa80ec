// Reads a formula. From the loosest binding to the tightest:
//
//   c ? a : b      ||      &&      < <= > >= == !=      + -      * /      unary + - !      ^ **
//
// The first and the last group to the right. Comparisons do not chain, because 0 < x < 1 would not
// mean what it says.
#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

absl::StatusOr<Expression> ParseExpression(std::string_view text, const FormulaScope& scope,
                                           TableCache& tables);

}  // namespace stave
