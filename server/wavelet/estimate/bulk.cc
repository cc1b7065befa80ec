#include "server/wavelet/estimate/bulk.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

#include "server/base/parallel.h"
#include "server/wavelet/estimate/spaces.h"
#include "server/wavelet/tuning/tuning.h"

namespace stave::wavelet {

double BulkThreshold(const Workspace& workspace, std::span<const double> sizes, double share) {
  const double total = SumChunks(workspace, sizes.size(), [&](size_t begin, size_t end) {
    return std::reduce(sizes.begin() + begin, sizes.begin() + end);
  });
  if (!(total > 0)) return std::numeric_limits<double>::infinity();
  // A bin is a size's exponent and leading bits, against the total. The odd factor keeps simple
  // fractions of the total off the bins' edges.
  constexpr int kDropped = 52 - 6;
  constexpr int64_t kBins = 48 << 6;
  const double unit = 0.7071 / total;
  const int64_t top = std::bit_cast<int64_t>(1.0) >> kDropped;
  const size_t tasks = std::min<size_t>(16, 1 + sizes.size() / (16 * kChunk));
  std::vector<std::array<double, kBins>> sums(tasks);
  ParallelFor(workspace, tasks, sizes.size(), [&](size_t task) {
    for (size_t k = task * sizes.size() / tasks; k < (task + 1) * sizes.size() / tasks; ++k) {
      const int64_t bin = top - (std::bit_cast<int64_t>(sizes[k] * unit) >> kDropped);
      if (bin >= 0 && bin < kBins) sums[task][bin] += sizes[k];
    }
  });
  int64_t bin = 0;
  for (double sum = 0; bin < kBins; ++bin) {
    for (const auto& part : sums) sum += part[bin];
    if (sum >= share * total) break;
  }
  return std::bit_cast<double>((top - bin) << kDropped) / unit * (1 - 1e-12);
}

bool MarkBulk(const Workspace& workspace, const Numbering& numbering, const LowerSet& set,
              std::span<const double> sizes, double share, PairsById& marks) {
  assert(sizes.size() == set.size());
  // In any lower generation a cell is far larger than rounding.
  constexpr int kSafeGeneration = 20;
  const double threshold = BulkThreshold(workspace, sizes, share);
  const std::span<const int> begin = numbering.generation_begin();
  const int safe = begin[std::min<size_t>(kSafeGeneration * numbering.hierarchy().dimension(),
                                          begin.size() - 1)];
  std::vector<std::vector<int>> marked(set.slices().size());
  std::vector<double> balance(marked.size());
  ParallelFor(workspace, marked.size(), set.size(), [&](size_t s) {
    const LowerSet::Slice& slice = set.slices()[s];
    for (size_t k = 0; k < slice.vertices.size(); ++k) {
      const double size = sizes[slice.offset + k];
      if (size < threshold) continue;
      const int id = numbering.id(slice.vertices[k]);
      const bool possible =
          CanRefine(numbering.hierarchy(), slice.wavelet, slice.vertices[k] < safe ? 0 : id);
      if (possible) marked[s].push_back(id);
      balance[s] += possible ? size : -kTuning.marking.unrefinable_weight * size;
    }
  });
  for (size_t s = 0; s < marked.size(); ++s) {
    if (!marked[s].empty())
      std::ranges::copy(marked[s], std::back_inserter(marks[set.slices()[s].wavelet]));
  }
  return std::accumulate(balance.begin(), balance.end(), 0.0) >= 0;
}

bool MarkBulk(const Workspace& workspace, Hierarchy& hierarchy, const DataIndicators& indicators,
              double share, PairsById& marks) {
  std::vector<double> sizes;
  for (const DataIndicator& indicator : indicators.list()) sizes.push_back(indicator.size);
  const double threshold = BulkThreshold(workspace, sizes, share);
  double balance = 0;
  for (const DataIndicator& indicator : indicators.list()) {
    if (indicator.size >= threshold)
      balance += AddTrialPairs(hierarchy, indicator, marks) ? indicator.size : -indicator.size;
  }
  return balance >= 0;
}

}  // namespace stave::wavelet
