#include "server/wavelet/estimate/snapshot.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "server/base/parallel.h"
#include "server/mesh/quadrature.h"
#include "server/wavelet/terms/samples.h"

namespace stave::wavelet {

Snapshot::Snapshot(const Hierarchy& hierarchy)
    : hierarchy_(hierarchy),
      values_(hierarchy.vertex_count()),
      levels_(hierarchy.vertex_count(), -1) {
  std::fill_n(levels_.begin(), hierarchy.root_vertices(), 0);
}

void Snapshot::Finish() {
  for (int id = hierarchy_.root_vertices(); id < hierarchy_.vertex_count(); ++id) {
    if (levels_[id] < 0) continue;
    const auto [a, b] = hierarchy_.edge(id);
    values_[id] += (values_[a] + values_[b]) / 2;
  }
}

void Snapshot::ForCells(int top, absl::FunctionRef<void(const Cell&, int)> visit) const {
  absl::InlinedVector<std::pair<int, int>, 64> open = {{top, 0}};
  while (!open.empty()) {
    const auto [cell, depth] = open.back();
    open.pop_back();
    const int split = hierarchy_.split_of(cell);
    if (split < 0 || levels_[hierarchy_.split(split).vertex] < 0) {
      visit(hierarchy_.cell(cell), depth);
      continue;
    }
    for (int half = 1; half >= 0; --half)
      open.emplace_back(hierarchy_.half_of(split, half), depth + 1);
  }
}

double TrueError(const Workspace& workspace, const MeshedDomain& domain, const Snapshot& snapshot,
                 double reference) {
  constexpr size_t kBatch = 512;
  const Hierarchy& hierarchy = domain.hierarchy();
  const Problem& problem = domain.problem();
  const QuadratureRule& rule = SimplexRule(problem.dimension);
  std::vector<double> sums(hierarchy.root_cell_count());
  ParallelFor(workspace, sums.size(), hierarchy.cell_count(), [&](size_t root) {
    PointBatch batch;
    std::vector<std::pair<double, double>> samples;  // The weight and the value at each point.
    const auto flush = [&] {
      const Formula exact =
          problem.materials[problem.cell_material[root]].exact.value_or(Formula());
      const std::span<const double> values = batch.Evaluate(domain, exact, problem.end, "exact");
      for (size_t k = 0; k < values.size(); ++k) {
        const double miss = values[k] - reference - samples[k].second;
        sums[root] += samples[k].first * domain.Weight(batch.at(k)) * miss * miss;
      }
      batch.Clear();
      samples.clear();
    };
    snapshot.ForCells(static_cast<int>(root), [&](const Cell& cell, int /*depth*/) {
      const Patch patch = {hierarchy.simplex(cell)};
      const double volume = Volume(patch.simplex);
      batch.AddRule(patch);
      for (int k = 0; k < rule.size; ++k) {
        double value = 0;
        for (int corner = 0; corner <= cell.dimension; ++corner) {
          value += rule.points[k][corner] * snapshot.value(cell.corners[corner]);
        }
        samples.emplace_back(volume * rule.weights[k], value);
      }
      if (samples.size() >= kBatch) flush();
    });
    flush();
  });
  return std::sqrt(std::accumulate(sums.begin(), sums.end(), 0.0));
}

}  // namespace stave::wavelet
