#include "server/formula/formula_coverage.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <queue>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "server/formula/formula_enclose.h"
#include "server/formula/formula_evaluate.h"

namespace stave {
namespace {

constexpr double kTableSlack = 1e-9;  // Relative; forgives rounding in a table's argument.
constexpr int kMaxSearchedBoxes = 4000;
constexpr int kMaxSearchedNodes = 1'000'000;  // Boxes times the size of the expression.

// For each node up to `result`, the conditions under which it can be false, and true. With `any_u`,
// these hold whenever they may for some u.
std::vector<std::array<int, 2>> WhenPossible(ExpressionBuilder& graph, int result, bool any_u) {
  std::vector<std::array<int, 2>> can;
  for (int id = 0; id <= result; ++id) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    if (!any_u || !node.uses_solution()) {
      can.push_back({graph.Make(Op::kNot, id), id});
    } else if (node.op == Op::kNot) {
      can.push_back({can[a][1], can[a][0]});
    } else if (node.op == Op::kAnd || node.op == Op::kOr) {
      const Op dual = node.op == Op::kAnd ? Op::kOr : Op::kAnd;
      can.push_back(
          {graph.Make(dual, can[a][0], can[b][0]), graph.Make(node.op, can[a][1], can[b][1])});
    } else {
      can.push_back({graph.Constant(1), graph.Constant(1)});
    }
  }
  return can;
}

// For each node up to `result`, the condition under which its value matters.
std::vector<int> WhenNeeded(ExpressionBuilder& graph, int result, bool any_u) {
  const std::vector<std::array<int, 2>> can = WhenPossible(graph, result, any_u);
  std::vector<int> needed(result + 1, graph.Constant(0));
  needed[result] = graph.Constant(1);
  for (int id = result; id >= 0; --id) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    std::array<int, 3> only_if = {};
    only_if.fill(graph.Constant(1));
    if (node.op == Op::kSelect) only_if = {only_if[0], can[a][1], can[a][0]};
    if (node.op == Op::kOr) only_if[1] = can[a][0];
    if (node.op == Op::kAnd || (node.op == Op::kMultiply && graph[a].is_condition())) {
      only_if[1] = can[a][1];
    } else if (node.op == Op::kMultiply && graph[b].is_condition()) {
      only_if[0] = can[b][1];
    }
    for (size_t i = 0; i < node.inputs().size(); ++i) {
      int& when = needed[node.operands[i]];
      when = graph.Make(Op::kOr, when, graph.Make(Op::kAnd, needed[id], only_if[i]));
    }
  }
  return needed;
}

// How far the argument of a table's node lies beyond the rows, where `needed` holds; else 0.
int Overshoot(ExpressionBuilder& graph, const Node& use, int needed) {
  const Table& table = *graph.all().tables[use.index];
  const double slack = kTableSlack * std::max(std::abs(table.first()), std::abs(table.last()));
  const int zero = graph.Constant(0);
  const int under =
      graph.Make(Op::kSubtract, graph.Constant(table.first() - slack), use.operands[0]);
  const int over = graph.Make(Op::kSubtract, use.operands[0], graph.Constant(table.last() + slack));
  const int beyond = graph.Make(Op::kMax, under, over);
  const int counts = graph.Make(Op::kAnd, needed, graph.Make(Op::kLess, zero, beyond));
  return graph.Make(Op::kSelect, counts, beyond, zero);
}

struct SearchBox {
  Variables low;
  Variables high;
  int depth = 0;
  double bound = 0;

  // The highest bound comes first, and among equals the largest box.
  bool operator<(const SearchBox& other) const {
    return bound != other.bound ? bound < other.bound : depth > other.depth;
  }
};

// Finds a point at which an expression is positive, by branch and bound.
class WitnessSearch {
 public:
  WitnessSearch(const Expression& expression, const std::function<bool(const Point&)>& inside)
      : expression_(expression), inside_(inside) {
    for (int v = 0; v < kVariables; ++v) {
      if ((expression.nodes.back().uses >> v & 1) != 0) axes_.push_back(v);
    }
  }

  std::optional<Variables> Run(const Box& whole) {
    Enqueue({{whole.start, whole.low[0], whole.low[1], whole.low[2], whole.u_low},
             {whole.stop, whole.high[0], whole.high[1], whole.high[2], whole.u_high}});
    std::erase_if(axes_, [&](int v) { return !queue_.empty() && Width(queue_.top(), v) == 0; });
    int budget = std::clamp(kMaxSearchedNodes / expression_.size(), 1, kMaxSearchedBoxes);
    for (; budget > 0 && !queue_.empty(); --budget) {
      const SearchBox box = queue_.top();
      queue_.pop();
      if (const std::optional<Variables> witness = Sample(box)) return witness;
      if (!axes_.empty()) Split(box);
    }
    return std::nullopt;
  }

 private:
  static double Width(const SearchBox& box, int v) { return box.high[v] - box.low[v]; }

  void Enqueue(SearchBox box) {
    const auto [start, x0, y0, z0, u0] = box.low;
    const auto [stop, x1, y1, z1, u1] = box.high;
    box.bound =
        EncloseExpression(expression_, {start, stop, {x0, y0, z0}, {x1, y1, z1}, u0, u1}).high;
    if (box.bound <= 0) return;
    // Boxes outside the domain may have the highest bounds, and must not use up the search.
    if (inside_) box.bound = 1;
    queue_.push(box);
  }

  void Split(SearchBox box) {
    const int axis = axes_[box.depth++ % axes_.size()];
    SearchBox upper = box;
    upper.low[axis] = box.high[axis] = box.low[axis] + Width(box, axis) / 2;
    Enqueue(box);
    Enqueue(upper);
  }

  // The worst of the corners and the centre.
  std::optional<Variables> Sample(const SearchBox& box) const {
    std::optional<Variables> witness;
    double worst = 0;
    const int corners = 1 << axes_.size();
    for (int corner = 0; corner <= corners; ++corner) {
      Variables at = {};
      for (int v = 0; v < kVariables; ++v) at[v] = box.low[v] + Width(box, v) / 2;
      for (size_t i = 0; i < axes_.size() && corner < corners; ++i) {
        at[axes_[i]] = ((corner >> i & 1) != 0 ? box.high : box.low)[axes_[i]];
      }
      const double value = EvaluatePoint(expression_, at);
      if (value > worst && Counts(at)) {
        worst = value;
        witness = at;
      }
    }
    return witness;
  }

  bool Counts(const Variables& at) const {
    return !inside_ || !expression_.nodes.back().uses_space() || inside_({at[1], at[2], at[3]});
  }

  const Expression& expression_;
  const std::function<bool(const Point&)>& inside_;
  std::vector<int> axes_;
  std::priority_queue<SearchBox> queue_;
};

absl::Status Uncovered(const Table& table, const Node& argument, double value,
                       const Variables& at) {
  std::string where;
  for (int v = 0; v < kVariables; ++v) {
    if ((argument.uses >> v & 1) == 0) continue;
    absl::StrAppendFormat(&where, "%s%s = %g", where.empty() ? ", where " : ", ", kVariableNames[v],
                          at[v]);
  }
  return absl::InvalidArgumentError(absl::StrFormat(
      "the table \"%s\" covers only %.10g to %.10g, but is needed at %.10g%s; add rows to it",
      table.name(), table.first(), table.last(), value, where));
}

}  // namespace

absl::Status CheckCoverage(const Expression& expression, const Box& box,
                           const std::function<bool(const Point&)>& inside) {
  if (expression.tables.empty()) return absl::OkStatus();
  ExpressionBuilder graph;
  const int result = graph.Import(expression);
  const std::vector<int> needed = WhenNeeded(graph, result, /*any_u=*/true);
  std::vector<std::pair<Node, int>> uses;  // Each table's node, and its overshoot.
  int total = graph.Constant(0);
  for (int id = 0; id <= result; ++id) {
    if (graph[id].op != Op::kTable || graph[id].uses_solution()) continue;
    uses.emplace_back(graph[id], Overshoot(graph, graph[id], needed[id]));
    total = graph.Make(Op::kAdd, total, uses.back().second);
  }
  const Expression overshoot = graph.Extract(total);
  const std::optional<Variables> witness = WitnessSearch(overshoot, inside).Run(box);
  if (!witness) return absl::OkStatus();

  std::vector<double> values(graph.all().size());
  EvaluateNodes(graph.all(), *witness, values);
  const Node& use = std::max_element(uses.begin(), uses.end(), [&](const auto& a, const auto& b) {
                      return values[a.second] < values[b.second];
                    })->first;
  const int argument = use.operands[0];
  return Uncovered(*graph.all().tables[use.index], graph[argument], values[argument], *witness);
}

std::vector<std::string> TablesLeft(const Expression& expression, const Box& box) {
  std::vector<std::string> names;
  if (expression.tables.empty()) return names;
  ExpressionBuilder graph;
  const int result = graph.Import(expression);
  const std::vector<int> needed = WhenNeeded(graph, result, /*any_u=*/false);
  const std::function<bool(const Point&)> anywhere;
  for (int id = 0; id <= result; ++id) {
    const Node use = graph[id];
    if (use.op != Op::kTable || !use.uses_solution()) continue;
    const std::string& name = graph.all().tables[use.index]->name();
    if (std::find(names.begin(), names.end(), name) != names.end()) continue;
    const Expression overshoot = graph.Extract(Overshoot(graph, use, needed[id]));
    if (WitnessSearch(overshoot, anywhere).Run(box)) names.push_back(name);
  }
  return names;
}

}  // namespace stave
