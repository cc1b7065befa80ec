#include "server/wavelet/terms/cross_approximation.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/wavelet/terms/prism_tree.h"
#include "server/wavelet/terms/samples.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {
namespace {

using Combination = std::vector<double>;

// Samples, by time and then position. Only the even rows and columns may be pivots, so that the
// others tell how good the approximation is elsewhere.
struct SampleTable {
  std::vector<double> times;
  PointBatch points;
  std::vector<std::vector<double>> values;
  std::vector<std::vector<double>> scales;
};

void ChooseSamples(const Workspace& workspace, const MeshedDomain& domain, const Formula& formula,
                   std::span<const Site> sites, const std::string& name, int effort,
                   SampleTable& table) {
  const double end = domain.problem().end;
  const size_t count = kTuning.cross.samples << std::min(effort, 2);
  for (size_t k = 0; k < count; ++k) {
    const Patch patch = domain.PatchAt(sites[k * sites.size() / count]);
    table.points.Add(PointAt(
        patch.simplex, patch.InSimplex(ScatteredPoint(patch.dimension(), 1, static_cast<int>(k)))));
    if (k % 2 == 0)
      table.times.push_back(end *
                            (1 - std::cos(std::numbers::pi * static_cast<double>(k + 1) /
                                          static_cast<double>(count))) /
                            2);
  }
  const PrismTree tree(workspace, domain, formula, sites, name, 0);
  const std::span<const PrismTree::Prism> features = std::span(tree.prisms()).subspan(sites.size());
  for (size_t k = 0; k < features.size(); k += 1 + features.size() / count) {
    const auto [start, stop] = TestSupport(features[k].pair);
    table.times.push_back(end * (start + kTuning.time.snapshot_place * (stop - start)));
    table.points.Add(features[k].centre);
  }
}

struct Largest {
  double size = 0;
  size_t row = 0;
  size_t column = 0;
};

Largest FindLargest(const SampleTable& table, size_t stride) {
  Largest largest;
  for (size_t i = 0; i < table.times.size(); i += stride) {
    for (size_t j = 0; j < table.points.size(); j += stride) {
      const double size = std::abs(table.values[i][j]) / table.scales[i][j];
      if (size > largest.size) largest = {size, i, j};
    }
  }
  return largest;
}

}  // namespace

CrossApproximation ApproximateByCrosses(const Workspace& workspace, const MeshedDomain& domain,
                                        const Formula& rest, const Formula& whole, bool positive,
                                        std::span<const Site> sites, const std::string& name,
                                        int effort) {
  SampleTable table;
  ChooseSamples(workspace, domain, rest, sites, name, effort, table);
  double largest = 0;
  for (const double time : table.times) {
    const std::span<const double> values = table.points.Evaluate(domain, rest, time, name);
    table.values.emplace_back(values.begin(), values.end());
    const std::span<const double> scales = table.points.Evaluate(domain, whole, time, name);
    table.scales.emplace_back(scales.begin(), scales.end());
    for (const double scale : scales) largest = std::max(largest, std::abs(scale));
  }
  for (std::vector<double>& row : table.scales) {
    for (double& scale : row) scale = std::max(positive ? scale : largest, 1e-12 * largest);
  }

  // The inverse of the pivots' matrix grows by bordering, as a sum of outer products.
  const size_t limit = kTuning.cross.rank * (1 + effort);
  std::vector<Largest> pivots;
  std::vector<std::vector<double>> rows;
  std::vector<std::vector<double>> columns;
  std::vector<Combination> of_times;
  std::vector<Combination> of_points;
  for (Largest pivot; pivots.size() < limit; pivots.push_back(pivot)) {
    workspace.Poll();
    pivot = FindLargest(table, 2);
    if (pivot.size <= std::ldexp(kTuning.cross.tolerance, -5 * effort)) break;
    const double value = table.values[pivot.row][pivot.column];
    Combination row_mix(limit);
    Combination column_mix(limit);
    row_mix[pivots.size()] = column_mix[pivots.size()] = 1;
    for (size_t k = 0; k < pivots.size(); ++k) {
      for (size_t m = 0; m <= k; ++m) {
        row_mix[m] -= columns[k][pivot.row] * of_times[k][m];
        column_mix[m] -= rows[k][pivot.column] * of_points[k][m];
      }
    }
    for (double& entry : column_mix) entry /= value;
    of_times.push_back(row_mix);
    of_points.push_back(column_mix);
    rows.push_back(table.values[pivot.row]);
    columns.emplace_back();
    for (std::vector<double>& row : table.values) {
      columns.back().push_back(row[pivot.column] / value);
      for (size_t j = 0; j < row.size(); ++j) row[j] -= columns.back().back() * rows.back()[j];
    }
  }

  CrossApproximation result = {.remainder = FindLargest(table, 1).size};
  for (size_t i = 0; i < pivots.size(); ++i) {
    Formula factor;
    for (size_t j = 0; j < pivots.size(); ++j) {
      double weight = 0;
      for (size_t k = 0; k < pivots.size(); ++k) weight += of_times[k][i] * of_points[k][j];
      factor = factor + Formula(weight) * rest.AtPoint(table.points.at(pivots[j].column));
    }
    result.products.push_back({factor, rest.AtTime(table.times[pivots[i].row])});
  }
  return result;
}

}  // namespace stave::wavelet
