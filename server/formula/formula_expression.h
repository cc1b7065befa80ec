// A formula as a list of operations, each after its operands. Every pass over it is a loop, so no
// formula is too deep for the stack, and a subexpression that recurs is listed once.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/point.h"
#include "server/formula/formula_table.h"

namespace stave {

// The variables are t, the coordinates and u, in that order.
inline constexpr int kTimeVariable = 0;
inline constexpr int kSolutionVariable = 1 + kMaxDimension;
inline constexpr int kVariables = kSolutionVariable + 1;
using Variables = std::array<double, kVariables>;
inline constexpr std::array<const char*, kVariables> kVariableNames = {"t", "x", "y", "z", "u"};

enum class Op : uint8_t {
  kConstant,
  kVariable,  // `index` says which.
  kNegate,
  kAbs,
  kFloor,
  kSin,
  kCos,
  kFiniteOrZero,
  kSmooth,        // `index` is a place in SmoothFunctions().
  kTable,         // `index` is a place in Expression::tables.
  kIntegerPower,  // `index` is the exponent, at least 2.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kPower,
  kMod,
  kMin,
  kMax,
  kAtan2,
  kSelect,  // a ? b : c.
  // The rest give 0 or 1.
  kNot,
  kLess,
  kLessEqual,
  kEqual,
  kAnd,
  kOr,
};

struct Node {
  Op op = Op::kConstant;
  std::array<int, 3> operands = {-1, -1, -1};
  int index = 0;
  double value = 0;    // Of a constant.
  uint8_t uses = 0;    // Bit v is set if it depends on variable v.
  uint8_t degree = 0;  // As a polynomial, with other functions counted as quadratics; saturates.

  std::span<const int> inputs() const {
    return {operands.data(), operands[0] < 0   ? 0U
                             : operands[1] < 0 ? 1U
                             : operands[2] < 0 ? 2U
                                               : 3U};
  }
  bool uses_time() const { return (uses & 1) != 0; }
  bool uses_space() const { return (uses & ((1 << kSolutionVariable) - 2)) != 0; }
  bool uses_solution() const { return (uses >> kSolutionVariable & 1) != 0; }
  bool is_condition() const { return op >= Op::kNot; }
  friend bool operator==(const Node&, const Node&) = default;
};

struct Expression {
  std::vector<Node> nodes;  // The last is the result.
  std::vector<std::shared_ptr<const Table>> tables;

  int size() const { return static_cast<int>(nodes.size()); }
};

// Makes nodes, folding constants and finding repeats. A node is named by its place in the list.
class ExpressionBuilder {
 public:
  using Replacement = std::function<std::optional<int>(int place)>;

  int Constant(double value);
  int Variable(int variable);
  int Make(Op op, int a, int b = -1, int c = -1);
  int Smooth(int function, int argument);
  int Lookup(const std::shared_ptr<const Table>& table, int argument);
  // Copies an expression in, and returns its result. `replace` may give a node of this graph to
  // stand for that at a place in the source.
  int Import(const Expression& source, const Replacement& replace = nullptr);

  // The part that `result` needs, in an order that depends on its structure alone.
  Expression Extract(int result) const;

  const Expression& all() const { return all_; }
  Node operator[](int id) const { return all_.nodes[id]; }
  std::optional<double> ConstantOf(int id) const;

 private:
  using Key = std::tuple<Op, std::array<int, 3>, int, uint64_t>;

  int Add(const Node& node);
  int Intern(Node node);
  std::optional<int> Find(const Node& node) const;
  std::optional<int> Fold(const Node& node);
  std::optional<int> Simplify(const Node& node);
  std::optional<int> SimplifyDifference(int a, int b);
  std::optional<int> SimplifyProduct(int a, int b);
  std::optional<int> SimplifyPower(int base, int exponent);
  std::optional<int> SimplifyLogic(Op op, int a, int b);
  int Truth(int id);
  int Raise(int base, int exponent);

  Expression all_;
  absl::flat_hash_map<Key, int> known_;
};

}  // namespace stave
