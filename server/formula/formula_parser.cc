#include "server/formula/formula_parser.h"

#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/formula/formula_lexer.h"
#include "server/formula/formula_names.h"

namespace stave {
namespace {

struct BinaryOperator {
  std::string_view symbol;
  int binding;
  Op op;
  bool swapped = false;
  bool negated = false;
};

constexpr int kComparisonBinding = 3;
constexpr BinaryOperator kBinaryOperators[] = {
    {"||", 1, Op::kOr},
    {"&&", 2, Op::kAnd},
    {"<", kComparisonBinding, Op::kLess},
    {"<=", kComparisonBinding, Op::kLessEqual},
    {">", kComparisonBinding, Op::kLess, true},
    {">=", kComparisonBinding, Op::kLessEqual, true},
    {"==", kComparisonBinding, Op::kEqual},
    {"!=", kComparisonBinding, Op::kEqual, false, true},
    {"+", 4, Op::kAdd},
    {"-", 4, Op::kSubtract},
    {"*", 5, Op::kMultiply},
    {"/", 5, Op::kDivide},
};

// Recursive descent. Each rule returns a node. The first fault is kept, and ends the input.
class FormulaParser {
 public:
  FormulaParser(std::string_view text, const FormulaScope& scope, TableCache& tables)
      : text_(text), token_(NextFormulaToken(text, 0)), names_(scope, tables, graph_) {}

  absl::StatusOr<Expression> Parse() {
    if (token_.kind == FormulaToken::kEnd)
      return absl::InvalidArgumentError("the formula is empty");
    const int result = Conditional();
    if (token_.kind != FormulaToken::kEnd) Unexpected("");
    if (!fault_.ok()) return fault_;
    if (const std::optional<double> value = graph_.ConstantOf(result);
        !std::isfinite(value.value_or(0))) {
      return absl::InvalidArgumentError("the value is not finite");
    }
    return graph_.Extract(result);
  }

 private:
  FormulaToken Take() { return std::exchange(token_, NextFormulaToken(text_, token_.stop())); }

  bool Accept(std::string_view symbol) {
    if (token_.text != symbol) return false;
    Take();
    return true;
  }

  int Fail(const FormulaToken& at, const std::string& cause) {
    fault_.Update(
        absl::InvalidArgumentError(absl::StrCat("at position ", at.start + 1, ": ", cause)));
    token_ = NextFormulaToken(text_, text_.size());
    return graph_.Constant(0);
  }

  int Unexpected(const std::string& wanted) {
    const std::string advice(AdviceOn(text_, token_));
    return Fail(token_,
                absl::StrCat(wanted.empty() ? "unexpected " : "expected " + wanted + ", but found ",
                             token_.Quoted(), advice.empty() ? "" : "; ", advice));
  }

  void Expect(const char* symbol) {
    if (!Accept(symbol)) Unexpected(absl::StrCat("\"", symbol, "\""));
  }

  // Applies a rule one level further in.
  int Nested(int (FormulaParser::*rule)()) {
    if (depth_ == kMaxFormulaNesting) {
      return Fail(token_,
                  absl::StrCat("the nesting is deeper than the limit of ", kMaxFormulaNesting));
    }
    ++depth_;
    const int result = (this->*rule)();
    --depth_;
    return result;
  }

  // A chain a ? b : c ? d : e is read by a loop, and so may have any length.
  int Conditional() {
    std::vector<std::pair<int, int>> branches;
    int result = Binary(0);
    while (Accept("?")) {
      branches.emplace_back(result, Nested(&FormulaParser::Conditional));
      Expect(":");
      result = Binary(0);
    }
    for (auto branch = branches.rbegin(); branch != branches.rend(); ++branch) {
      result = graph_.Make(Op::kSelect, branch->first, branch->second, result);
    }
    return result;
  }

  const BinaryOperator* PeekOperator() const {
    for (const BinaryOperator& candidate : kBinaryOperators) {
      if (candidate.symbol == token_.text) return &candidate;
    }
    return nullptr;
  }

  // Operands joined by operators that bind more tightly than `outer`.
  int Binary(int outer) {
    int left = Unary();
    int previous = 0;
    for (const BinaryOperator* next = PeekOperator(); next != nullptr && next->binding > outer;
         next = PeekOperator()) {
      if (previous == kComparisonBinding && next->binding == kComparisonBinding) {
        return Fail(token_, "comparisons do not chain; write a < b && b < c");
      }
      previous = next->binding;
      Take();
      int right = Binary(next->binding);
      if (next->swapped) std::swap(left, right);
      left = graph_.Make(next->op, left, right);
      if (next->negated) left = graph_.Make(Op::kNot, left);
    }
    return left;
  }

  int Unary() {
    if (Accept("+")) return Nested(&FormulaParser::Unary);
    if (Accept("-")) return graph_.Make(Op::kNegate, Nested(&FormulaParser::Unary));
    if (Accept("!")) return graph_.Make(Op::kNot, Nested(&FormulaParser::Unary));
    const int base = Primary();
    if (!Accept("^") && !Accept("**")) return base;
    return graph_.Make(Op::kPower, base, Nested(&FormulaParser::Unary));
  }

  int Primary() {
    if (token_.kind == FormulaToken::kNumber) return Number(Take());
    if (token_.kind == FormulaToken::kName) {
      const FormulaToken name = Take();
      return Accept("(") ? Call(name) : Resolved(name, names_.Value(std::string(name.text)));
    }
    if (!Accept("(")) return Unexpected("a number, a name or \"(\"");
    const int inner = Nested(&FormulaParser::Conditional);
    Expect(")");
    return inner;
  }

  int Number(const FormulaToken& token) {
    double value = 0;
    if (!absl::SimpleAtod(std::string(token.text), &value) || !std::isfinite(value)) {
      return Fail(token, absl::StrCat("the number ", token.Quoted(), " is not finite"));
    }
    return graph_.Constant(value);
  }

  int Call(const FormulaToken& name) {
    std::vector<int> arguments;
    std::optional<FormulaToken> decimal_comma;
    bool spaced_comma = false;
    for (bool more = token_.text != ")"; more; more = Accept(",")) {
      arguments.push_back(Nested(&FormulaParser::Conditional));
      if (LooksLikeDecimalComma(text_, token_)) decimal_comma = token_;
      spaced_comma = spaced_comma || text_.substr(token_.start, 2) == ", ";
    }
    Expect(")");
    if (!fault_.ok()) return graph_.Constant(0);
    const absl::StatusOr<int> result = names_.Call(std::string(name.text), arguments);
    // max(0,5) has two arguments, but sin(0,5) and max(x, 0,5) have a comma for a point.
    if (decimal_comma && (spaced_comma || !result.ok())) {
      const size_t fewer = arguments.size() - 1;
      if (names_.Call(std::string(name.text), {arguments.data(), fewer}).ok()) {
        token_ = *decimal_comma;
        return Unexpected("");
      }
    }
    return Resolved(name, result);
  }

  int Resolved(const FormulaToken& name, const absl::StatusOr<int>& node) {
    return node.ok() ? *node : Fail(name, std::string(node.status().message()));
  }

  std::string_view text_;
  FormulaToken token_;
  ExpressionBuilder graph_;
  FormulaNames names_;
  int depth_ = 0;
  absl::Status fault_;
};

}  // namespace

absl::StatusOr<Expression> ParseExpression(std::string_view text, const FormulaScope& scope,
                                           TableCache& tables) {
  if (text.size() > kMaxFormulaLength) {
    return absl::InvalidArgumentError(absl::StrCat("the formula has ", text.size(),
                                                   " characters, more than the limit of ",
                                                   kMaxFormulaLength));
  }
  return FormulaParser(text, scope, tables).Parse();
}

}  // namespace stave
