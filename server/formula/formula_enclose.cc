#include "server/formula/formula_enclose.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "absl/container/fixed_array.h"
#include "server/formula/formula_functions.h"
#include "server/formula/formula_range.h"

namespace stave {
namespace {

using NodeRanges = absl::FixedArray<Range, 512>;
using Sides = std::array<Range, kVariables>;

constexpr double kNoLimit = std::numeric_limits<double>::infinity();
// These keep the cost linear in the size of the expression.
constexpr int kMaxGuardedBranches = 16;
constexpr int kMaxGuardDepth = 8;

// Narrows the ranges of nodes to what a condition's truth implies.
struct Guard {
  const Expression& expression;
  std::span<Range> ranges;

  void Assume(int id, bool truth, int depth = 0) const {
    const Node& node = expression.nodes[id];
    const auto [a, b, c] = node.operands;
    if (depth > kMaxGuardDepth) return;
    if (node.op == Op::kNot) {
      Assume(a, !truth, depth + 1);
    } else if (node.op == (truth ? Op::kAnd : Op::kOr)) {
      Assume(a, truth, depth + 1);
      Assume(b, truth, depth + 1);
    } else if (node.op == Op::kLess || node.op == Op::kLessEqual) {
      if (!truth && (ranges[a].undefined || ranges[b].undefined)) return;
      const int lesser = truth ? a : b;
      const int greater = truth ? b : a;
      Confine(lesser, -kNoLimit, ranges[greater].high, depth);
      Confine(greater, ranges[lesser].low, kNoLimit, depth);
    }
  }

  void Confine(int id, double low, double high, int depth) const {
    low = std::max(ranges[id].low, low);
    high = std::min(ranges[id].high, high);
    if (low > high || depth > kMaxGuardDepth) return;
    ranges[id].low = low;
    ranges[id].high = high;
    const Node& node = expression.nodes[id];
    const auto [a, b, c] = node.operands;
    if (node.op == Op::kAbs) {
      Confine(a, -high, high, depth + 1);
    } else if (node.op == Op::kSmooth && node.index == kSqrtFunction) {
      Confine(a, low * low, high * high, depth + 1);
    } else if (node.op == Op::kSubtract && ranges[b].is_point()) {
      Confine(a, low + ranges[b].low, high + ranges[b].low, depth + 1);
    }
  }
};

bool IsTroubled(const Range& range) { return range.undefined || !range.bounded(); }

// The range of a branch over the part of the box where its condition has the given truth.
Range BranchRange(const Expression& expression, std::span<const Range> known, int condition,
                  bool truth, int branch) {
  if (!IsTroubled(known[branch])) return known[branch];
  NodeRanges ranges(known.begin(), known.end());
  Guard{expression, ranges}.Assume(condition, truth);
  for (int id = 0; id <= branch; ++id) {
    const Node& node = expression.nodes[id];
    if (node.op == Op::kVariable) continue;
    Range range = RangeOf(expression, node, ranges);
    range.low = std::max(range.low, ranges[id].low);
    range.high = std::min(range.high, ranges[id].high);
    range.undefined = range.undefined && ranges[id].undefined;
    if (range.low <= range.high) ranges[id] = range;
  }
  return ranges[branch];
}

Range RangeOver(const Expression& expression, const Sides& sides) {
  NodeRanges ranges(expression.size());
  int guarded = 0;
  for (int id = 0; id < expression.size(); ++id) {
    const Node& node = expression.nodes[id];
    ranges[id] = node.op == Op::kVariable ? sides[node.index] : RangeOf(expression, node, ranges);
    if (node.op != Op::kSelect || !IsTroubled(ranges[id])) continue;
    // The trouble may lie where the branch is not taken, as in t > 1 ? exp(-1 / (t - 1)) : 0.
    const auto [condition, yes, no] = node.operands;
    if (ranges[condition].surely_true() || ranges[condition].surely_false()) continue;
    if (++guarded > kMaxGuardedBranches) continue;
    const std::span<const Range> known(ranges.data(), id);
    ranges[id] = EitherRange(BranchRange(expression, known, condition, true, yes),
                             BranchRange(expression, known, condition, false, no));
  }
  return ranges.back();
}

// Leaves out the faces of the box, and what lies within rounding of them.
Sides WithoutFaces(Sides sides) {
  for (Range& side : sides) {
    const double margin = 8 * std::numeric_limits<double>::epsilon() * side.magnitude();
    if (!(side.width() > 4 * margin)) continue;
    side.low += margin;
    side.high -= margin;
  }
  return sides;
}

}  // namespace

Enclosure EncloseExpression(const Expression& expression, const Box& box) {
  Sides sides = {{{box.start, box.stop}}};
  for (int axis = 0; axis < kMaxDimension; ++axis)
    sides[1 + axis] = {box.low[axis], box.high[axis]};
  sides[kSolutionVariable] = {box.u_low, box.u_high};
  Range range = RangeOver(expression, sides);
  if (range.jumps && range.rough > 0) {
    const Range inner = RangeOver(expression, WithoutFaces(sides));
    if (range.bounded()) range.rough = std::min(range.rough, inner.rough);
  }
  return {range.low, range.high, range.rough, range.jumps, range.undefined};
}

Enclosure EncloseAlong(const Expression& expression, int variable, double low, double high) {
  Sides sides = {};
  sides[variable] = {low, high};
  const Range range = RangeOver(expression, sides);
  return {range.low, range.high, range.rough, range.jumps, range.undefined};
}

}  // namespace stave
