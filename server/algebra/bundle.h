// An iteration works on a bundle of 1, 4 or 8 vectors at once. They are stored by rows, so that
// each entry of a matrix is read once for all, and meets them in one cache line.
#pragma once

#include <cstddef>
#include <type_traits>

#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {

inline constexpr int kWidestBundle = 8;

struct Lanes8 {
  void operator+=(const Lanes8& other) {
    low += other.low;
    high += other.high;
  }
  void operator-=(const Lanes8& other) {
    low -= other.low;
    high -= other.high;
  }
  friend Lanes8 operator+(const Lanes8& a, const Lanes8& b) {
    return {a.low + b.low, a.high + b.high};
  }
  friend Lanes8 operator-(const Lanes8& a, const Lanes8& b) {
    return {a.low - b.low, a.high - b.high};
  }
  friend Lanes8 operator*(const Lanes8& a, const Lanes8& b) {
    return {a.low * b.low, a.high * b.high};
  }
  friend Lanes8 operator*(double a, const Lanes8& b) { return {a * b.low, a * b.high}; }

  Lanes4 low;
  Lanes4 high;
};

// Calls kernel(V*), with a null pointer to the type of a row, compiled for the widest vectors.
template <class Kernel>
void WithRowType(int width, Kernel kernel) {
  if (width == 1) return Vectorised([kernel] { kernel(static_cast<double*>(nullptr)); });
  if (width == 4) return Vectorised([kernel] { kernel(static_cast<Lanes4*>(nullptr)); });
  Vectorised([kernel] { kernel(static_cast<Lanes8*>(nullptr)); });
}

// The rows of a bundle, which must be aligned to a cache line.
template <class V>
V* RowsOf(double* bundle) {
  return reinterpret_cast<V*>(bundle);
}
template <class V>
const V* RowsOf(const double* bundle) {
  return reinterpret_cast<const V*>(bundle);
}

// Calls task(begin, end) on ranges of rows, each of which touches about `work` entries.
template <class Task>
void ForRows(const Workspace& workspace, int rows, size_t work, Task task) {
  constexpr int kRows = 1024;
  ParallelFor(workspace, (rows + kRows - 1) / kRows, rows * work / 8, [&](size_t k) {
    const int first = static_cast<int>(k) * kRows;
    task(first, rows - first > kRows ? first + kRows : rows);
  });
}

}  // namespace stave::algebra
