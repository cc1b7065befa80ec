#include "server/formula/formula_jumps.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "server/formula/formula_enclose.h"
#include "server/formula/formula_evaluate.h"

namespace stave {
namespace {

void BisectForJumps(const Expression& part, int axis, double low, double high, int64_t& budget,
                    std::vector<double>& places) {
  const double near_zero = 1e-3 * (high - low);
  std::vector<std::pair<double, double>> open = {{low, high}};
  while (!open.empty() && (budget -= part.size()) >= 0) {
    const auto [a, b] = open.back();
    open.pop_back();
    Box box;
    box.low[axis] = a;
    box.high[axis] = b;
    if (!EncloseExpression(part, box).jumps) continue;
    const double size = std::max({std::abs(a), std::abs(b), near_zero});
    if (b - a > std::numeric_limits<double>::epsilon() * size) {
      open.emplace_back(a, (a + b) / 2);
      open.emplace_back((a + b) / 2, b);
    } else if (EvaluatePoint(part, {0, a, a, a}) != EvaluatePoint(part, {0, b, b, b})) {
      places.push_back(b);
    }
  }
}

}  // namespace

void FindJumps(const Expression& expression, int axis, double low, double high, int64_t& budget,
               std::vector<double>& places) {
  const int coordinate = 2 << axis;
  if ((expression.nodes.back().uses & coordinate) == 0) return;
  ExpressionBuilder graph;
  const int result = graph.Import(expression);
  std::vector<bool> outermost(graph.all().size());
  outermost[result] = true;
  for (const Node& node : graph.all().nodes) {
    if (node.uses == coordinate) continue;
    for (const int operand : node.inputs()) outermost[operand] = true;
  }
  for (int id = 0; id < graph.all().size() && budget >= 0; ++id) {
    if (!outermost[id] || graph[id].uses != coordinate) continue;
    budget -= graph.all().size();
    BisectForJumps(graph.Extract(id), axis, low, high, budget, places);
  }
}

}  // namespace stave
