// Values of an expression: at one point, and at many, one operation at a time over blocks of
// points.
#pragma once

#include <span>
#include <vector>

#include "server/formula/formula.h"
#include "server/formula/formula_expression.h"

namespace stave {

// Where each node keeps its block of values. A register is reused once its value is dead.
struct Registers {
  explicit Registers(const Expression& expression);

  std::vector<int> of_node;
  int count = 0;
};

// Fills `values` with those of all nodes.
void EvaluateNodes(const Expression& expression, const Variables& at, std::span<double> values);

double EvaluatePoint(const Expression& expression, const Variables& at);

// Like EvaluatePoint, it allocates nothing unless the expression has many hundreds of nodes.
void EvaluateBatch(const Expression& expression, const Registers& registers, const Samples& samples,
                   std::span<double> values);

}  // namespace stave
