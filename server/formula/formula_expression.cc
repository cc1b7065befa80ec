#include "server/formula/formula_expression.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "server/formula/formula_functions.h"
#include "server/formula/formula_operations.h"

namespace stave {
namespace {

constexpr int kMaxIntegerPower = 64;

bool Commutes(Op op) {
  return op == Op::kAdd || op == Op::kMultiply || op == Op::kEqual || op == Op::kAnd ||
         op == Op::kOr;
}

int DegreeOf(const Node& node, const std::vector<Node>& nodes) {
  const auto of = [&](int operand) -> int { return nodes[node.operands[operand]].degree; };
  if (node.uses == 0) return 0;
  switch (node.op) {
    case Op::kVariable:
      return 1;
    case Op::kNegate:
    case Op::kAbs:
    case Op::kTable:
    case Op::kFiniteOrZero:
      return of(0);
    case Op::kAdd:
    case Op::kSubtract:
    case Op::kMin:
    case Op::kMax:
    case Op::kMod:
      return std::max(of(0), of(1));
    case Op::kSelect:
      return std::max(of(1), of(2));
    case Op::kMultiply:
      return of(0) + of(1);
    case Op::kDivide:
      return of(0) + (of(1) == 0 ? 0 : 2);
    case Op::kIntegerPower:
      return of(0) * node.index;
    default:
      return 2;
  }
}

int PlaceOf(const std::shared_ptr<const Table>& table, Expression& expression) {
  auto& tables = expression.tables;
  const auto place = std::find(tables.begin(), tables.end(), table) - tables.begin();
  if (place == std::ssize(tables)) tables.push_back(table);
  return static_cast<int>(place);
}

}  // namespace

int ExpressionBuilder::Constant(double value) { return Intern({.value = value}); }

int ExpressionBuilder::Variable(int variable) {
  return Intern({.op = Op::kVariable, .index = variable});
}

int ExpressionBuilder::Make(Op op, int a, int b, int c) { return Add({op, {a, b, c}}); }

int ExpressionBuilder::Smooth(int function, int argument) {
  return Add({Op::kSmooth, {argument, -1, -1}, function});
}

int ExpressionBuilder::Lookup(const std::shared_ptr<const Table>& table, int argument) {
  return Add({Op::kTable, {argument, -1, -1}, PlaceOf(table, all_)});
}

int ExpressionBuilder::Import(const Expression& source, const Replacement& replace) {
  std::vector<int> ids;
  ids.reserve(source.nodes.size());
  for (Node node : source.nodes) {
    for (int& operand : node.operands) operand = operand < 0 ? -1 : ids[operand];
    if (node.op == Op::kTable) node.index = PlaceOf(source.tables[node.index], all_);
    const std::optional<int> other = replace ? replace(static_cast<int>(ids.size())) : std::nullopt;
    ids.push_back(other ? *other : Add(node));
  }
  return ids.back();
}

Expression ExpressionBuilder::Extract(int result) const {
  Expression part;
  absl::flat_hash_map<int, int> place = {{-1, -1}};
  std::vector<int> path = {result};
  while (!path.empty()) {
    Node node = all_.nodes[path.back()];
    const auto* missing = std::find_if(node.operands.begin(), node.operands.end(),
                                       [&](int id) { return !place.contains(id); });
    if (missing != node.operands.end()) {
      path.push_back(*missing);
      continue;
    }
    for (int& operand : node.operands) operand = place[operand];
    if (node.op == Op::kTable) node.index = PlaceOf(all_.tables[node.index], part);
    place[path.back()] = part.size();
    part.nodes.push_back(node);
    path.pop_back();
  }
  return part;
}

std::optional<double> ExpressionBuilder::ConstantOf(int id) const {
  if (id < 0 || all_.nodes[id].op != Op::kConstant) return std::nullopt;
  return all_.nodes[id].value;
}

int ExpressionBuilder::Add(const Node& node) {
  if (const std::optional<int> id = Fold(node)) return *id;
  if (const std::optional<int> id = Simplify(node)) return *id;
  return Intern(node);
}

std::optional<int> ExpressionBuilder::Find(const Node& node) const {
  Key key = {node.op, node.operands, node.index, std::bit_cast<uint64_t>(node.value)};
  auto found = known_.find(key);
  if (found == known_.end() && Commutes(node.op)) {
    std::get<1>(key) = {node.operands[1], node.operands[0], -1};
    found = known_.find(key);
  }
  return found == known_.end() ? std::nullopt : std::optional(found->second);
}

int ExpressionBuilder::Intern(Node node) {
  if (const std::optional<int> id = Find(node)) return *id;
  node.uses = node.op == Op::kVariable ? 1 << node.index : 0;
  for (const int operand : node.inputs()) node.uses |= all_.nodes[operand].uses;
  node.degree = std::min(DegreeOf(node, all_.nodes), 255);
  known_[{node.op, node.operands, node.index, std::bit_cast<uint64_t>(node.value)}] = all_.size();
  all_.nodes.push_back(node);
  return all_.size() - 1;
}

std::optional<int> ExpressionBuilder::Fold(const Node& node) {
  if (node.op == Op::kVariable) return std::nullopt;
  for (const int operand : node.inputs()) {
    if (!ConstantOf(operand)) return std::nullopt;
  }
  const auto value_of = [&](int id) { return all_.nodes[id].value; };
  if (node.op == Op::kTable) {  // A use beyond the rows stays, to be found by CheckTables.
    const Table& table = *all_.tables[node.index];
    const double argument = value_of(node.operands[0]);
    if (argument < table.first() || argument > table.last()) return std::nullopt;
  }
  return Constant(ApplyOperation(all_, node, value_of));
}

std::optional<int> ExpressionBuilder::Simplify(const Node& node) {
  const auto [a, b, c] = node.operands;
  switch (node.op) {
    case Op::kNegate:
      if (all_.nodes[a].op == Op::kNegate) return all_.nodes[a].operands[0];
      break;
    case Op::kAdd:
      if (ConstantOf(a) == 0.0) return b;
      if (ConstantOf(b) == 0.0) return a;
      break;
    case Op::kSubtract:
      return SimplifyDifference(a, b);
    case Op::kMultiply:
      return SimplifyProduct(a, b);
    case Op::kDivide:
      if (ConstantOf(a) == 0.0 || ConstantOf(b) == 1.0) return a;
      break;
    case Op::kPower:
      return SimplifyPower(a, b);
    case Op::kAnd:
    case Op::kOr:
      return SimplifyLogic(node.op, a, b);
    case Op::kSelect:
      if (const std::optional<double> condition = ConstantOf(a)) return *condition != 0 ? b : c;
      if (b == c) return b;
      if (ConstantOf(b) == 1.0 && ConstantOf(c) == 0.0) return Truth(a);
      break;
    default:
      break;
  }
  return std::nullopt;
}

std::optional<int> ExpressionBuilder::SimplifyDifference(int a, int b) {
  if (a == b) return Constant(0);
  if (ConstantOf(b) == 0.0) return a;
  if (ConstantOf(a) == 0.0) return Make(Op::kNegate, b);
  // In x^2 + y^2 < 1 ? sqrt(1 - x^2 - y^2) : 0, the guard and the branch then share their sum, so
  // that neither rounding nor a bound can make the root's argument negative.
  const Node left = all_.nodes[a];
  if (left.op == Op::kSubtract && ConstantOf(left.operands[0])) {
    if (const std::optional<int> sum = Find({Op::kAdd, {left.operands[1], b, -1}})) {
      return Intern({Op::kSubtract, {left.operands[0], *sum, -1}});
    }
  }
  return std::nullopt;
}

std::optional<int> ExpressionBuilder::SimplifyProduct(int a, int b) {
  if (ConstantOf(a) == 0.0 || ConstantOf(b) == 1.0) return a;
  if (ConstantOf(b) == 0.0 || ConstantOf(a) == 1.0) return b;
  if (a == b) return Raise(a, 2);
  const Node left = all_.nodes[a];
  if (left.op == Op::kIntegerPower && left.operands[0] == b) return Raise(b, left.index + 1);
  // Bounds are tight for c * (x * x), but not for (c * x) * x.
  if (left.op == Op::kNegate && left.operands[0] == b) return Make(Op::kNegate, Raise(b, 2));
  if (left.op == Op::kMultiply && left.operands[1] == b) {
    return Intern({Op::kMultiply, {left.operands[0], Raise(b, 2), -1}});
  }
  return std::nullopt;
}

std::optional<int> ExpressionBuilder::SimplifyPower(int base, int exponent) {
  const std::optional<double> power = ConstantOf(exponent);
  if (power == 0.5) return Smooth(kSqrtFunction, base);
  if (!power || *power != std::floor(*power) || std::abs(*power) > kMaxIntegerPower) {
    return std::nullopt;
  }
  const int n = static_cast<int>(*power);
  if (n >= 0) return Raise(base, n);
  const int denominator = Raise(base, -n);
  return Make(Op::kDivide, Constant(1), denominator);
}

std::optional<int> ExpressionBuilder::SimplifyLogic(Op op, int a, int b) {
  if (a == b) return Truth(a);
  if (ConstantOf(b)) std::swap(a, b);
  const std::optional<double> known = ConstantOf(a);
  if (!known) return std::nullopt;
  const bool settles = (*known != 0) == (op == Op::kOr);
  return Truth(settles ? a : b);
}

int ExpressionBuilder::Truth(int id) {
  return all_.nodes[id].is_condition() ? id : Make(Op::kNot, Make(Op::kNot, id));
}

int ExpressionBuilder::Raise(int base, int exponent) {
  if (exponent == 0) return Constant(1);
  return exponent == 1 ? base : Add({Op::kIntegerPower, {base, -1, -1}, exponent});
}

}  // namespace stave
