// What each operation computes. Single values, batches and constant folding share this definition.
#pragma once

#include <cmath>
#include <type_traits>

#include "server/formula/formula_expression.h"
#include "server/formula/formula_functions.h"
#include "server/formula/formula_math.h"

namespace stave {

// Calls `visit` with the node's function of one, two or three numbers.
template <typename Visitor>
auto VisitOperation(const Expression& expression, const Node& node, const Visitor& visit) {
  switch (node.op) {
    case Op::kConstant:
    case Op::kVariable:
      break;
    case Op::kNegate:
      return visit([](double a) { return -a; });
    case Op::kAbs:
      return visit([](double a) { return std::abs(a); });
    case Op::kFloor:
      return visit([](double a) { return std::floor(a); });
    case Op::kSin:
      return visit([](double a) { return math::Sin(a); });
    case Op::kCos:
      return visit([](double a) { return math::Cos(a); });
    case Op::kFiniteOrZero:
      return visit([](double a) { return std::abs(a) < HUGE_VAL ? a : 0.0; });
    case Op::kSmooth:
      if (node.index == kExpFunction) return visit([](double a) { return math::Exp(a); });
      if (node.index == kSqrtFunction) return visit([](double a) { return std::sqrt(a); });
      return visit(SmoothFunctions()[node.index].value);
    case Op::kTable:
      return visit([&table = *expression.tables[node.index]](double a) { return table(a); });
    case Op::kIntegerPower:
      if (node.index == 2) return visit([](double a) { return a * a; });
      if (node.index == 3) return visit([](double a) { return a * (a * a); });
      if (node.index == 4) return visit([](double a) { return (a * a) * (a * a); });
      return visit([n = node.index](double a) { return math::IntegerPower(a, n); });
    case Op::kAdd:
      return visit([](double a, double b) { return a + b; });
    case Op::kSubtract:
      return visit([](double a, double b) { return a - b; });
    case Op::kMultiply:
      return visit([](double a, double b) { return a * b; });
    case Op::kDivide:
      return visit([](double a, double b) { return a / b; });
    case Op::kPower:
      return visit([](double a, double b) { return math::Power(a, b); });
    case Op::kMod:
      return visit([](double a, double b) { return math::Mod(a, b); });
    case Op::kMin:
      return visit([](double a, double b) { return math::Min(a, b); });
    case Op::kMax:
      return visit([](double a, double b) { return math::Max(a, b); });
    case Op::kAtan2:  // Adding 0 turns -0 into 0.
      return visit([](double a, double b) { return std::atan2(a + 0.0, b + 0.0); });
    case Op::kSelect:
      return visit([](double a, double b, double c) { return a != 0 ? b : c; });
    case Op::kNot:
      return visit([](double a) { return a == 0 ? 1.0 : 0.0; });
    case Op::kLess:
      return visit([](double a, double b) { return a < b ? 1.0 : 0.0; });
    case Op::kLessEqual:
      return visit([](double a, double b) { return a <= b ? 1.0 : 0.0; });
    case Op::kEqual:
      return visit([](double a, double b) { return a == b ? 1.0 : 0.0; });
    case Op::kAnd:
      return visit([](double a, double b) { return a != 0 && b != 0 ? 1.0 : 0.0; });
    case Op::kOr:
      return visit([](double a, double b) { return a != 0 || b != 0 ? 1.0 : 0.0; });
  }
  return visit([value = node.value]() { return value; });
}

template <typename Function>
inline constexpr int kArity = std::is_invocable_v<Function>                   ? 0
                              : std::is_invocable_v<Function, double>         ? 1
                              : std::is_invocable_v<Function, double, double> ? 2
                                                                              : 3;

// The value of a node that is not a variable, where `value_of` gives those of its operands.
template <typename ValueOf>
double ApplyOperation(const Expression& expression, const Node& node, const ValueOf& value_of) {
  const std::array<int, 3>& in = node.operands;
  return VisitOperation(expression, node, [&]<typename Function>(Function function) -> double {
    if constexpr (kArity<Function> == 0) {
      return function();
    } else if constexpr (kArity<Function> == 1) {
      return function(value_of(in[0]));
    } else if constexpr (kArity<Function> == 2) {
      return function(value_of(in[0]), value_of(in[1]));
    } else {
      return function(value_of(in[0]), value_of(in[1]), value_of(in[2]));
    }
  });
}

}  // namespace stave
