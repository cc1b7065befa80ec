#include "server/algebra/costs.h"

#include <limits>
#include <vector>

namespace stave::algebra {

Costs FactorCosts(const FactorSize& factor) {
  return {0.13 * factor.multiplications + 20 * factor.entries + 1, 0.5 * factor.entries + 1};
}

Costs IterationCosts(const SparsePattern& pattern, const UnknownLayout& layout) {
  const int count = static_cast<int>(layout.positions.size());
  std::vector<double> patches(count, 1);
  double swept = 3.0 * pattern.begin[count];
  for (int k = count; k < pattern.size(); ++k) {
    for (const int vertex : layout.anchors[k]) {
      if (vertex < 0) continue;
      ++patches[vertex];
      swept += pattern.begin[k + 1] - pattern.begin[k];
    }
  }
  double squares = 0;
  double cubes = 0;
  for (const double size : patches) {
    squares += size * size;
    cubes += size * size * size;
  }
  const double cycle = 2 * swept + 2 * squares + pattern.columns.size();
  return {30 * swept + 8 * squares + 0.04 * cubes + 1, kUsualCycles * 0.4 * cycle + 1};
}

Costs WeightedFactorCosts(const FactorSize& factor) {
  // A factor of this size must be twice as fast as an iteration, and none is four times as large.
  constexpr double kDoublingBytes = 1 << 30;
  const double share = sizeof(double) * factor.entries / kDoublingBytes;
  if (share > 4) return {std::numeric_limits<double>::infinity(), 0};
  const Costs costs = FactorCosts(factor);
  return {(1 + share) * costs.setup, (1 + share) * costs.solve};
}

}  // namespace stave::algebra
