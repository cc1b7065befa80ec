#include "server/problem/timeline.h"

#include <algorithm>
#include <limits>
#include <set>

namespace stave {
namespace {

// Two formulas may arrive at one time by different arithmetic, such as 3 * 0.1 and 0.3.
constexpr double kSameTime = 64 * std::numeric_limits<double>::epsilon();

void MergeEqualTimes(double end, std::vector<Break>& breaks) {
  std::ranges::sort(breaks, {}, &Break::at);
  size_t kept = 0;
  for (Break next : breaks) {
    if (end - next.at <= kSameTime * end) next.at = end;
    if (kept > 0 && next.at - breaks[kept - 1].at <= kSameTime * next.at) {
      breaks[kept - 1].jump = breaks[kept - 1].jump || next.jump;
    } else {
      breaks[kept++] = next;
    }
  }
  breaks.resize(kept);
}

}  // namespace

std::optional<std::vector<Break>> Timeline(const Problem& problem, int64_t limit) {
  std::vector<Break> breaks;
  std::set<const Expression*> seen;  // Materials share the formulas that they inherit.
  size_t merged = 0;
  for (const Term& term : problem.terms) {
    for (const Formula& formula : term.coefficients) {
      if (!formula.uses_time() || !seen.insert(&formula.expression()).second) continue;
      const auto own = formula.BreaksInTime({.stop = problem.end}, limit);
      if (!own) return std::nullopt;
      breaks.insert(breaks.end(), own->begin(), own->end());
      if (breaks.size() <= 2 * merged) continue;
      MergeEqualTimes(problem.end, breaks);
      if (std::ssize(breaks) > limit) return std::nullopt;
      merged = breaks.size();
    }
  }
  MergeEqualTimes(problem.end, breaks);
  if (std::ssize(breaks) > limit) return std::nullopt;
  return breaks;
}

}  // namespace stave
