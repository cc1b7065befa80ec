#include "server/formula/formula_plan.h"

#include <optional>

namespace stave {
namespace {

using Code = Plan::Code;

// The code for a sum, difference, product or quotient of the accumulator and another operand.
std::optional<Code> ArithmeticCode(Op op, bool accumulator_first, bool other_varies) {
  switch (op) {
    case Op::kAdd:
      return other_varies ? Code::kAddRow : Code::kAddNumber;
    case Op::kMultiply:
      return other_varies ? Code::kMultiplyRow : Code::kMultiplyNumber;
    case Op::kSubtract:
      if (accumulator_first) return other_varies ? Code::kSubtractRow : Code::kSubtractNumber;
      return other_varies ? Code::kFromRow : Code::kFromNumber;
    case Op::kDivide:
      if (accumulator_first) return other_varies ? Code::kDivideRow : Code::kDivideNumber;
      return other_varies ? Code::kIntoRow : Code::kIntoNumber;
    default:
      return std::nullopt;
  }
}

// Goes backwards, so that a value gets its row at its last use, and gives it up where it is made.
class Planner {
 public:
  Planner(const Expression& expression, unsigned varying, Plan& plan)
      : nodes_(expression.nodes), varying_(varying), plan_(plan), rows_(nodes_.size(), -1) {}

  void Run() {
    std::vector<int> computed;
    for (int id = 0; id < std::ssize(nodes_); ++id) {
      if (!Varies(id)) plan_.shared.push_back(id);
      if (Varies(id) && nodes_[id].op != Op::kVariable) computed.push_back(id);
    }
    plan_.steps.resize(computed.size());
    for (size_t k = computed.size(); k-- > 0;) {
      const int id = computed[k];
      plan_.steps[k] = StepOf(id, k > 0 ? computed[k - 1] : -1);
      if (rows_[id] >= 0) spare_.push_back(rows_[id]);
    }
  }

 private:
  bool Varies(int id) const { return (nodes_[id].uses & varying_) != 0; }

  int RowOf(int id) {
    if (rows_[id] >= 0) return rows_[id];
    const bool is_input = !Varies(id) || nodes_[id].op == Op::kVariable;
    if (is_input || spare_.empty()) spare_.push_back(plan_.rows++);
    rows_[id] = spare_.back();
    spare_.pop_back();
    if (!Varies(id)) {
      plan_.numbers.push_back({id, rows_[id]});
    } else if (is_input) {
      plan_.variables.push_back({nodes_[id].index, rows_[id]});
    }
    return rows_[id];
  }

  // The accumulator holds the node `held` when the step begins.
  Plan::Step StepOf(int id, int held) {
    const Node& node = nodes_[id];
    const auto [a, b, c] = node.operands;
    Plan::Step step = {.store = rows_[id]};
    const bool first = b < 0 || (Varies(a) && b != held);
    const int own = first ? a : b;
    const int other = first ? b : a;
    if (node.op == Op::kNegate || (node.op == Op::kIntegerPower && node.index == 2)) {
      step.code = node.op == Op::kNegate ? Code::kNegate : Code::kSquare;
    } else if (const auto code = ArithmeticCode(node.op, first, other >= 0 && Varies(other))) {
      step.code = *code;
      step.operand = Varies(other) ? RowOf(other) : other;
    } else {
      Plan::Call call = {.node = id, .result = RowOf(id)};
      for (size_t k = 0; k < node.inputs().size(); ++k) call.rows[k] = RowOf(node.operands[k]);
      plan_.calls.push_back(call);
      return {.operand = static_cast<int>(plan_.calls.size()) - 1};
    }
    if (own != held) step.load = RowOf(own);
    return step;
  }

  const std::vector<Node>& nodes_;
  unsigned varying_;
  Plan& plan_;
  std::vector<int> rows_;  // Per node.
  std::vector<int> spare_;
};

}  // namespace

Plan::Plan(const Expression& expression, unsigned varying) {
  Planner(expression, varying, *this).Run();
}

}  // namespace stave
