#include "server/algebra/sparse.h"

#include <algorithm>
#include <numeric>

#include "server/base/lanes.h"
#include "server/base/parallel.h"
#include "server/base/stable_array.h"

namespace stave {
namespace {

constexpr int kRowsOfTask = 512;
// A product with fewer entries, some 50 microseconds, stays on one thread.
constexpr size_t kSharedEntries = 60'000;

template <class Task>
void ForRowRanges(const Workspace& workspace, int rows, size_t entries, Task task) {
  if (entries < kSharedEntries) return task(0, rows);
  ParallelFor(workspace, (rows + kRowsOfTask - 1) / kRowsOfTask, entries, [&](size_t k) {
    const int first = static_cast<int>(k) * kRowsOfTask;
    task(first, std::min(rows, first + kRowsOfTask));
  });
}

struct SparseProduct {
  const int64_t* begin;
  const int* columns;
  const double* values;
  double add;
  double keep;

  void Finish(double sum, double& y) const { y = keep == 0 ? add * sum : add * sum + keep * y; }

  void Single(int first, int end, const double* x, double* y) const {
    for (int row = first; row < end; ++row) {
      double sums[4] = {};
      int64_t e = begin[row];
      for (; e + 4 <= begin[row + 1]; e += 4) {
#pragma GCC unroll 4
        for (int q = 0; q < 4; ++q) sums[q] += values[e + q] * x[columns[e + q]];
      }
      for (; e < begin[row + 1]; ++e) sums[0] += values[e] * x[columns[e]];
      Finish((sums[0] + sums[1]) + (sums[2] + sums[3]), y[row]);
    }
  }

  // x is stored by rows of 4 * kVectors entries, of which `count` are wanted.
  template <int kVectors>
  void Several(int first, int end, const double* x, int count, double* y, ptrdiff_t stride) const {
    for (int row = first; row < end; ++row) {
      Lanes4 sums[kVectors] = {};
      for (int64_t e = begin[row]; e < begin[row + 1]; ++e) {
        const double* from = x + ptrdiff_t{4} * kVectors * columns[e];
#pragma GCC unroll 4
        for (int v = 0; v < kVectors; ++v) sums[v] += values[e] * Load4(from + 4 * v);
      }
#pragma GCC unroll 16
      for (int c = 0; c < 4 * kVectors; ++c) {
        if (c < count) Finish(sums[c / 4][c % 4], y[row + c * stride]);
      }
    }
  }
};

}  // namespace

SparsePattern PatternOfCliques(const Workspace& workspace, int size, std::span<const int64_t> begin,
                               std::span<const int> members) {
  std::vector<int64_t> first(size + 2);
  const int count = begin.empty() ? 0 : static_cast<int>(begin.size()) - 1;
  const auto clique = [&](int k) { return members.subspan(begin[k], begin[k + 1] - begin[k]); };
  for (int k = 0; k < count; ++k) {
    for (const int member : clique(k)) ++first[member + 2];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<int> cliques(first.back());
  for (int k = 0; k < count; ++k) {
    for (const int member : clique(k)) cliques[first[member + 1]++] = k;
  }

  // The pattern is symmetric, so a row that enters itself in its neighbours' rows sorts those.
  std::vector<int> seen(size);
  const auto for_couplings = [&](auto visit) {
    std::ranges::fill(seen, -1);
    for (int row = 0; row < size; ++row) {
      if (row % 4096 == 0) workspace.Poll();
      seen[row] = row;
      visit(row, row);
      for (int64_t k = first[row]; k < first[row + 1]; ++k) {
        for (const int member : clique(cliques[k])) {
          if (std::exchange(seen[member], row) != row) visit(row, member);
        }
      }
    }
  };
  SparsePattern pattern;
  pattern.begin.assign(size + 1, 0);
  for_couplings([&](int row, int /*other*/) { ++pattern.begin[row + 1]; });
  std::partial_sum(pattern.begin.begin(), pattern.begin.end(), pattern.begin.begin());
  pattern.columns.resize(pattern.begin.back());
  std::vector<int64_t> next = pattern.begin;
  for_couplings([&](int row, int other) { pattern.columns[next[other]++] = row; });
  return pattern;
}

void MultiplySparse(const Workspace& workspace, const SparsePattern& pattern,
                    std::span<const double> values, const DenseView& x, DenseSlot y, double add,
                    double keep) {
  constexpr int kWidest = 16;
  const SparseProduct product = {pattern.begin.data(), pattern.columns.data(), values.data(), add,
                                 keep};
  const int size = pattern.size();
  const ptrdiff_t stride = y.outerStride();
  StableArray<double> by_rows;
  for (Eigen::Index column = 0; column < x.cols() && size > 0; column += kWidest) {
    const int count = static_cast<int>(std::min<Eigen::Index>(kWidest, x.cols() - column));
    double* to = &y(0, column);
    if (count == 1) {
      const double* from = x.col(column).data();
      ForRowRanges(workspace, size, values.size(), [&](int first, int end) {
        Vectorised([=] { product.Single(first, end, from, to); });
      });
      continue;
    }
    const size_t width = RoundUp(count, 4);
    by_rows.reserve(width * size);
    double* from = by_rows.data();
    ForRowRanges(workspace, size, width * size, [&](int first, int end) {
      for (int row = first; row < end; ++row) {
        Store(Lanes4{}, from + width * (row + 1) - 4);
        for (int c = 0; c < count; ++c) from[width * row + c] = x(row, column + c);
      }
    });
    ForRowRanges(workspace, size, values.size() * width / 4, [&](int first, int end) {
      Vectorised([=] {
        if (width == 4) product.Several<1>(first, end, from, count, to, stride);
        if (width == 8) product.Several<2>(first, end, from, count, to, stride);
        if (width == 12) product.Several<3>(first, end, from, count, to, stride);
        if (width == 16) product.Several<4>(first, end, from, count, to, stride);
      });
    });
  }
}

std::vector<double> TransposedValues(const SparsePattern& pattern, std::span<const double> values) {
  std::vector<double> transposed(values.size());
  std::vector<int64_t> next = pattern.begin;
  for (size_t e = 0; e < values.size(); ++e) transposed[next[pattern.columns[e]]++] = values[e];
  return transposed;
}

}  // namespace stave
