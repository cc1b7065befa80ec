#include "server/formula/formula_breaks.h"

#include <algorithm>
#include <cmath>

namespace stave {
namespace {

// Not every switch is a break, and the search for one takes several steps.
constexpr double kStepsPerBreak = 32;
constexpr double kSpareSteps = 1e6;

// Near 0, times are rounded like this share of the interval. Temperatures are often shifted by a
// few hundred, and are rounded accordingly.
constexpr double kEarlyShare = 1e-3;
constexpr double kTemperatureShift = 300;
constexpr double kBriefTime = 1e-12;  // Stands in where there is no interval.
constexpr double kFarthest = 1e30;

}  // namespace

Sweep SweepOver(const Expression& expression, int variable, double low, double high,
                int64_t limit) {
  const double length = high > low ? high - low : kBriefTime;
  const double least_size =
      variable == kTimeVariable ? kEarlyShare * length : std::min(length, kTemperatureShift);
  const double budget = kSpareSteps + kStepsPerBreak * static_cast<double>(limit);
  return {expression, variable, low, high, least_size, budget};
}

std::optional<std::vector<Break>> FindBreaks(const Expression& expression, int variable, double low,
                                             double high, int64_t limit) {
  std::vector<Break> breaks;
  if ((expression.nodes.back().uses >> variable & 1) == 0 || !(low <= high)) return breaks;
  low = std::clamp(low, -kFarthest, kFarthest);
  high = std::clamp(high, -kFarthest, kFarthest);
  Sweep sweep = SweepOver(expression, variable, low, high, limit);
  while (sweep.until() <= high + sweep.Resolution(high) && !sweep.exhausted()) {
    double at = sweep.until();
    const Sweep::Change change = sweep.Advance();
    if (change == Sweep::Change::kNone) continue;
    if (at <= low + sweep.Resolution(low)) at = low;
    if (at >= high - sweep.Resolution(high)) at = high;
    if (breaks.empty() || breaks.back().at < at) breaks.push_back({at});
    if (change == Sweep::Change::kJump) breaks.back().jump = true;
    if (std::ssize(breaks) > limit) return std::nullopt;
  }
  if (sweep.exhausted()) return std::nullopt;
  return breaks;
}

Expression LimitFromEarlier(const Expression& expression, double t) {
  std::vector<double> values;
  SweepOver(expression, kTimeVariable, t, t, 0).ValuesAt(t, values);
  ExpressionBuilder graph;
  return graph.Extract(graph.Import(expression, [&](int place) -> std::optional<int> {
    if (expression.nodes[place].uses != 1 << kTimeVariable) return std::nullopt;
    return graph.Constant(values[place]);
  }));
}

}  // namespace stave
