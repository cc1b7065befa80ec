#include "server/formula/formula.h"

#include <algorithm>
#include <utility>

#include "server/base/status_macros.h"
#include "server/formula/formula_breaks.h"
#include "server/formula/formula_coverage.h"
#include "server/formula/formula_derivative.h"
#include "server/formula/formula_enclose.h"
#include "server/formula/formula_evaluate.h"
#include "server/formula/formula_expression.h"
#include "server/formula/formula_jumps.h"
#include "server/formula/formula_parser.h"
#include "server/formula/formula_separate.h"

namespace stave {
namespace {

using Substitution = std::array<std::optional<double>, kVariables>;

Expression Substituted(const Expression& expression, const Substitution& fixed) {
  ExpressionBuilder graph;
  return graph.Extract(graph.Import(expression, [&](int place) -> std::optional<int> {
    const Node& node = expression.nodes[place];
    if (node.op != Op::kVariable || !fixed[node.index]) return std::nullopt;
    return graph.Constant(*fixed[node.index]);
  }));
}

Expression Joined(Op op, const Expression& a, const Expression& b) {
  ExpressionBuilder graph;
  const int left = graph.Import(a);
  return graph.Extract(graph.Make(op, left, graph.Import(b)));
}

}  // namespace

struct Formula::Program {
  explicit Program(Expression source) : expression(std::move(source)), batches(expression) {
    if (expression.nodes.back().uses == 0) constant = EvaluatePoint(expression, {});
  }

  Expression expression;
  BatchEvaluator batches;
  std::optional<double> constant;
};

Formula::Formula(double constant) : Formula(Expression{.nodes = {Node{.value = constant}}}) {}

Formula::Formula(Expression expression)
    : program_(std::make_shared<const Program>(std::move(expression))) {}

absl::StatusOr<Formula> Formula::Parse(std::string_view text, const FormulaScope& scope,
                                       TableCache* cache) {
  TableCache own;
  STAVE_ASSIGN_OR_RETURN(Expression expression,
                         ParseExpression(text, scope, cache != nullptr ? *cache : own));
  return Formula(std::move(expression));
}

std::optional<double> Formula::constant() const { return program_->constant; }
bool Formula::uses_time() const { return program_->expression.nodes.back().uses_time(); }
bool Formula::uses_space() const { return program_->expression.nodes.back().uses_space(); }
bool Formula::uses_solution() const { return expression().nodes.back().uses_solution(); }
const Expression& Formula::expression() const { return program_->expression; }

double Formula::operator()(double t, const Point& x, double u) const {
  if (const std::optional<double> value = constant()) return *value;
  return EvaluatePoint(program_->expression, {t, x[0], x[1], x[2], u});
}

void Formula::Evaluate(const Samples& samples, std::span<double> values) const {
  program_->batches.Evaluate(samples, values);
}

Enclosure Formula::Enclose(const Box& box) const {
  return EncloseExpression(program_->expression, box);
}

absl::Status Formula::CheckTables(const Box& box,
                                  const std::function<bool(const Point&)>& inside) const {
  return CheckCoverage(program_->expression, box, inside);
}

void Formula::AddJumps(const Box& box, int axis, int64_t& budget,
                       std::vector<double>& places) const {
  FindJumps(program_->expression, axis, box.low[axis], box.high[axis], budget, places);
}

std::optional<std::vector<Break>> Formula::BreaksInTime(const Box& box, int64_t limit) const {
  return FindBreaks(expression(), kTimeVariable, box.start, box.stop, limit);
}

std::optional<std::vector<Break>> Formula::BreaksInSolution(const Box& box, int64_t limit) const {
  return FindBreaks(expression(), kSolutionVariable, box.u_low, box.u_high, limit);
}

Formula Formula::Solution() {
  ExpressionBuilder graph;
  return Formula(graph.Extract(graph.Variable(kSolutionVariable)));
}

Formula Formula::DerivativeInSolution() const {
  return uses_solution() ? Formula(Differentiate(expression(), kSolutionVariable)) : Formula();
}

Formula Formula::WithSolution(const Formula& u) const {
  if (!uses_solution()) return *this;
  ExpressionBuilder graph;
  const int replacement = graph.Import(u.expression());
  return Formula(graph.Extract(graph.Import(expression(), [&](int place) -> std::optional<int> {
    const Node& node = expression().nodes[place];
    if (node.op != Op::kVariable || node.index != kSolutionVariable) return std::nullopt;
    return replacement;
  })));
}

std::vector<std::string> Formula::TablesLeftBySolution(const Box& box) const {
  return TablesLeft(expression(), box);
}

Formula Formula::JustBefore(double t) const {
  return uses_time() ? Formula(LimitFromEarlier(expression(), t)) : *this;
}

Formula Formula::AtTime(double t) const {
  return uses_time() ? Formula(Substituted(program_->expression, {t})) : *this;
}

Formula Formula::AtPoint(const Point& x) const {
  if (!uses_space()) return *this;
  return Formula(Substituted(program_->expression, {std::nullopt, x[0], x[1], x[2]}));
}

Separation Formula::Separate(const Box& domain) const {
  if (is_zero()) return {};
  if (!uses_time() && !uses_solution()) return {.products = {{Formula(1.0), *this}}};
  SeparatedExpression parts = SeparateExpression(program_->expression, domain);
  Separation separation = {.rest = Formula(std::move(parts.rest))};
  for (auto& [time, space] : parts.products) {
    separation.products.push_back({Formula(std::move(time)), Formula(std::move(space))});
  }
  return separation;
}

Separation Formula::Separate() const {
  constexpr double kFar = 1e15;
  return Separate({0, kFar, {-kFar, -kFar, -kFar}, {kFar, kFar, kFar}});
}

Formula operator+(const Formula& a, const Formula& b) {
  return Formula(Joined(Op::kAdd, a.program_->expression, b.program_->expression));
}

Formula operator-(const Formula& a, const Formula& b) {
  return Formula(Joined(Op::kSubtract, a.program_->expression, b.program_->expression));
}

Formula operator*(const Formula& a, const Formula& b) {
  return Formula(Joined(Op::kMultiply, a.program_->expression, b.program_->expression));
}

bool operator==(const Formula& a, const Formula& b) {
  const Expression& p = a.program_->expression;
  const Expression& q = b.program_->expression;
  const auto same = [](const auto& s, const auto& t) { return s == t || *s == *t; };
  return &p == &q || (p.nodes == q.nodes && std::equal(p.tables.begin(), p.tables.end(),
                                                       q.tables.begin(), q.tables.end(), same));
}

}  // namespace stave
