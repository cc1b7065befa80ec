// A sparse matrix of any shape with its own values, as the levels of an iteration need it.
#pragma once

#include <cstdint>

#include "server/algebra/memory.h"
#include "server/base/workspace.h"

namespace stave::algebra {

// Compressed rows, whose columns are in any order.
struct RowMatrix {
  RowMatrix() = default;
  // The caller then puts the length of row k in begin[k + 1], and calls Allocate.
  RowMatrix(Workspace& workspace, int row_count, int column_count);
  void Allocate(Workspace& workspace);

  int64_t entries() const { return begin[rows]; }
  double Diagonal(int row) const;

  int rows = 0;
  int width = 0;
  Buffer<int64_t> begin;
  Buffer<int> columns;
  Buffer<double> values;
};

// For kernels to capture.
struct RowView {
  explicit RowView(const RowMatrix& matrix)
      : begin(matrix.begin.data()), columns(matrix.columns.data()), values(matrix.values.data()) {}

  template <class V>
  V Times(int row, const V* x) const {
    V sums[4] = {};
    int64_t e = begin[row];
    const int64_t end = begin[row + 1];
    for (; e + 4 <= end; e += 4) {
#pragma GCC unroll 4
      for (int q = 0; q < 4; ++q) sums[q] += values[e + q] * x[columns[e + q]];
    }
    for (; e < end; ++e) sums[0] += values[e] * x[columns[e]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  // Asks for the start of a row that will soon be needed.
  void Prefetch(int row) const {
    const int64_t e = begin[row];
    for (int k = 0; k < 32; k += 8) __builtin_prefetch(values + e + k);
    for (int k = 0; k < 32; k += 16) __builtin_prefetch(columns + e + k);
  }

  const int64_t* begin;
  const int* columns;
  const double* values;
};

// These two give rows whose columns ascend.
RowMatrix Transpose(Workspace& workspace, const RowMatrix& matrix);
RowMatrix MatrixProduct(Workspace& workspace, const RowMatrix& a, const RowMatrix& b);

// The first `size` rows and columns.
RowMatrix LeadingBlock(Workspace& workspace, const RowMatrix& matrix, int size);

// y = start + sign * A x in the first `rows` rows, for bundles. `start` may be y, or null for zero.
void MultiplyBundle(const Workspace& workspace, const RowMatrix& matrix, int rows, int width,
                    const double* start, double sign, const double* x, double* y);

}  // namespace stave::algebra
