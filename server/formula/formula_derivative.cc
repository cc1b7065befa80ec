#include "server/formula/formula_derivative.h"

#include <numbers>
#include <string_view>
#include <vector>

#include "server/formula/formula_functions.h"

namespace stave {
namespace {

class Differentiator {
 public:
  Differentiator(const Expression& expression, int variable)
      : result_(graph_.Import(expression)), zero_(Number(0)), one_(Number(1)) {
    for (int id = 0; id <= result_; ++id) {
      slopes_.push_back((graph_[id].uses >> variable & 1) != 0 ? SlopeOf(id) : zero_);
    }
  }

  Expression Result() const { return graph_.Extract(slopes_[result_]); }

 private:
  int Number(double value) { return graph_.Constant(value); }
  int Plus(int a, int b) { return graph_.Make(Op::kAdd, a, b); }
  int Minus(int a, int b) { return graph_.Make(Op::kSubtract, a, b); }
  int Times(int a, int b) { return graph_.Make(Op::kMultiply, a, b); }
  int Over(int a, int b) { return graph_.Make(Op::kDivide, a, b); }
  int Negated(int a) { return graph_.Make(Op::kNegate, a); }
  int Square(int a) { return Times(a, a); }
  int Root(int a) { return graph_.Smooth(kSqrtFunction, a); }
  int Finite(int a) { return graph_.Make(Op::kFiniteOrZero, a); }
  int IfLess(int a, int b, int yes, int no) {
    return graph_.Make(Op::kSelect, graph_.Make(Op::kLess, a, b), yes, no);
  }

  int SlopeOf(int id) {
    const Node node = graph_[id];
    if (node.op == Op::kVariable) return one_;
    const auto [a, b, c] = node.operands;
    const int da = slopes_[a];
    const int db = b < 0 ? zero_ : slopes_[b];
    switch (node.op) {
      case Op::kNegate:
        return Negated(da);
      case Op::kAbs:
        return IfLess(a, zero_, Negated(da), da);
      case Op::kSin:
        return Times(graph_.Make(Op::kCos, a), da);
      case Op::kCos:
        return Negated(Times(graph_.Make(Op::kSin, a), da));
      case Op::kFiniteOrZero:
        return Finite(da);
      case Op::kSmooth:
        return Finite(Times(SmoothSlope(SmoothFunctions()[node.index].name, a, id), da));
      case Op::kTable: {
        const int slope =
            Times(graph_.Lookup(graph_.all().tables[node.index]->Derivative(), a), da);
        return graph_.ConstantOf(da) ? slope : Finite(slope);
      }
      case Op::kIntegerPower:
        return Times(Times(Number(node.index), da),
                     graph_.Make(Op::kPower, a, Number(node.index - 1)));
      case Op::kAdd:
        return Plus(da, db);
      case Op::kSubtract:
        return Minus(da, db);
      case Op::kMultiply:
        return Plus(Times(da, b), Times(a, db));
      case Op::kDivide:
        return db == zero_ ? Over(da, b) : Finite(Over(Minus(da, Times(id, db)), b));
      case Op::kPower: {
        const int by_base = Times(Times(b, da), graph_.Make(Op::kPower, a, Minus(b, one_)));
        const int by_exponent = Times(id, Times(db, graph_.Smooth(kLogFunction, a)));
        return Plus(Finite(by_base), Finite(by_exponent));
      }
      case Op::kMod:
        return Minus(da, Times(db, graph_.Make(Op::kFloor, Over(a, b))));
      case Op::kMin:
        return IfLess(a, b, da, db);
      case Op::kMax:
        return IfLess(a, b, db, da);
      case Op::kAtan2:
        return Finite(Over(Minus(Times(b, da), Times(a, db)), Plus(Square(a), Square(b))));
      case Op::kSelect:
        return graph_.Make(Op::kSelect, a, db, slopes_[c]);
      default:
        return zero_;
    }
  }

  // The derivative of the function at `a`, where it has the value `f`.
  int SmoothSlope(std::string_view name, int a, int f) {
    if (name == "exp") return f;
    if (name == "expm1") return graph_.Smooth(kExpFunction, a);
    if (name == "sqrt") return Over(Number(0.5), f);
    if (name == "cbrt") return Over(Number(1.0 / 3), Square(f));
    if (name == "log") return Over(one_, a);
    if (name == "log10") return Over(Number(std::numbers::log10e), a);
    if (name == "log2") return Over(Number(std::numbers::log2e), a);
    if (name == "log1p") return Over(one_, Plus(one_, a));
    if (name == "tan") return Plus(one_, Square(f));
    if (name == "tanh") return Minus(one_, Square(f));
    if (name == "sinh") return graph_.Smooth(kCoshFunction, a);
    if (name == "cosh") return graph_.Smooth(kSinhFunction, a);
    if (name == "asin") return Over(one_, Root(Minus(one_, Square(a))));
    if (name == "acos") return Over(Number(-1), Root(Minus(one_, Square(a))));
    if (name == "atan") return Over(one_, Plus(one_, Square(a)));
    if (name == "asinh") return Over(one_, Root(Plus(one_, Square(a))));
    if (name == "acosh") return Over(one_, Root(Minus(Square(a), one_)));
    if (name == "atanh") return Over(one_, Minus(one_, Square(a)));
    const double height = (name == "erf" ? 2 : -2) * std::numbers::inv_sqrtpi;  // Or erfc.
    return Times(Number(height), graph_.Smooth(kExpFunction, Negated(Square(a))));
  }

  ExpressionBuilder graph_;
  int result_;
  int zero_;
  int one_;
  std::vector<int> slopes_;  // Per node of the original.
};

}  // namespace

Expression Differentiate(const Expression& expression, int variable) {
  return Differentiator(expression, variable).Result();
}

}  // namespace stave
