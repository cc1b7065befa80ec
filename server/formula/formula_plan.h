// An expression compiled for batches in which some variables vary and the others are shared.
//
// What depends on shared variables alone is computed once. The rest becomes steps of a machine with
// one accumulator, which holds a block of points in the processor's vector registers, so a chain of
// sums and products touches memory only for its operands. Other values wait in numbered rows.
#pragma once

#include <cstdint>
#include <vector>

#include "server/formula/formula_expression.h"

namespace stave {

struct Plan {
  // `Row` takes the row at `operand`, and `Number` the shared value of the node at `operand`.
  // `From` and `Into` put the accumulator on the right.
  enum class Code : uint8_t {
    kAddRow,
    kAddNumber,
    kSubtractRow,
    kSubtractNumber,
    kFromRow,
    kFromNumber,
    kMultiplyRow,
    kMultiplyNumber,
    kDivideRow,
    kDivideNumber,
    kIntoRow,
    kIntoNumber,
    kNegate,
    kSquare,
    kCall,  // Any other operation: that at `operand` in `calls`, from rows to a row.
  };

  struct Step {
    Code code = Code::kCall;
    int load = -1;  // The row that the accumulator takes first, if any.
    int operand = 0;
    int store = -1;  // The row that keeps the result, if any.
  };

  struct Call {
    int node = 0;
    std::array<int, 3> rows = {};  // Of its operands.
    int result = 0;
  };

  // A row that is filled with a variable's values, or with the shared value of a node.
  struct Input {
    int source = 0;
    int row = 0;
  };

  // Bit v of `varying` is set if variable v varies.
  Plan(const Expression& expression, unsigned varying);

  std::vector<int> shared;  // The nodes that are the same at all points.
  std::vector<Input> variables;
  std::vector<Input> numbers;
  std::vector<Step> steps;  // They leave the result in the accumulator.
  std::vector<Call> calls;
  int rows = 0;
};

}  // namespace stave
