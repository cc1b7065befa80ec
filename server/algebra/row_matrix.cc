#include "server/algebra/row_matrix.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "server/algebra/bundle.h"

namespace stave::algebra {

RowMatrix::RowMatrix(Workspace& workspace, int row_count, int column_count)
    : rows(row_count), width(column_count), begin(workspace, row_count + 1) {
  std::fill_n(begin.data(), rows + 1, 0);
}

void RowMatrix::Allocate(Workspace& workspace) {
  std::partial_sum(begin.data(), begin.data() + rows + 1, begin.data());
  columns = Buffer<int>(workspace, entries());
  values = Buffer<double>(workspace, entries());
}

double RowMatrix::Diagonal(int row) const {
  for (int64_t e = begin[row]; e < begin[row + 1]; ++e) {
    if (columns[e] == row) return values[e];
  }
  return 0;
}

RowMatrix Transpose(Workspace& workspace, const RowMatrix& matrix) {
  RowMatrix result(workspace, matrix.width, matrix.rows);
  for (int64_t e = 0; e < matrix.entries(); ++e) ++result.begin[matrix.columns[e] + 1];
  result.Allocate(workspace);
  std::vector<int64_t> next(result.begin.data(), result.begin.data() + result.rows);
  for (int row = 0; row < matrix.rows; ++row) {
    for (int64_t e = matrix.begin[row]; e < matrix.begin[row + 1]; ++e) {
      const int64_t place = next[matrix.columns[e]]++;
      result.columns[place] = row;
      result.values[place] = matrix.values[e];
    }
  }
  return result;
}

RowMatrix MatrixProduct(Workspace& workspace, const RowMatrix& a, const RowMatrix& b) {
  constexpr int64_t kTasks = 16;
  RowMatrix result(workspace, a.rows, b.width);
  for (const bool counting : {true, false}) {
    ParallelFor(workspace, kTasks, a.entries(), [&](size_t task) {
      std::vector<int> seen(b.width, -1);
      std::vector<double> sums(b.width);
      std::vector<int> found;
      const auto start = [&](int64_t k) { return static_cast<int>(a.rows * k / kTasks); };
      for (int row = start(task), end = start(task + 1); row < end; ++row) {
        found.clear();
        for (int64_t e = a.begin[row]; e < a.begin[row + 1]; ++e) {
          for (int64_t f = b.begin[a.columns[e]]; f < b.begin[a.columns[e] + 1]; ++f) {
            const int column = b.columns[f];
            if (std::exchange(seen[column], row) != row) found.push_back(column);
            if (!counting) sums[column] += a.values[e] * b.values[f];
          }
        }
        if (counting) {
          result.begin[row + 1] = std::ssize(found);
          continue;
        }
        std::ranges::sort(found);
        for (int64_t place = result.begin[row]; const int column : found) {
          result.columns[place] = column;
          result.values[place++] = std::exchange(sums[column], 0);
        }
      }
    });
    if (counting) result.Allocate(workspace);
  }
  return result;
}

RowMatrix LeadingBlock(Workspace& workspace, const RowMatrix& matrix, int size) {
  RowMatrix result(workspace, size, size);
  ForRows(workspace, size, 64, [&](int first, int end) {
    for (int row = first; row < end; ++row) {
      for (int64_t e = matrix.begin[row]; e < matrix.begin[row + 1]; ++e) {
        if (matrix.columns[e] < size) ++result.begin[row + 1];
      }
    }
  });
  result.Allocate(workspace);
  ForRows(workspace, size, 64, [&](int first, int end) {
    for (int64_t e = matrix.begin[first], place = result.begin[first]; e < matrix.begin[end]; ++e) {
      if (matrix.columns[e] >= size) continue;
      result.columns[place] = matrix.columns[e];
      result.values[place++] = matrix.values[e];
    }
  });
  return result;
}

void MultiplyBundle(const Workspace& workspace, const RowMatrix& matrix, int rows, int width,
                    const double* start, double sign, const double* x, double* y) {
  const RowView view(matrix);
  ForRows(workspace, rows, 1 + matrix.begin[rows] / (rows + 1), [&](int first, int end) {
    WithRowType(width, [=]<class V>(V*) {
      for (int row = first; row < end; ++row) {
        V sum = sign * view.Times(row, RowsOf<V>(x));
        if (start != nullptr) sum += RowsOf<V>(start)[row];
        RowsOf<V>(y)[row] = sum;
      }
    });
  });
}

}  // namespace stave::algebra
