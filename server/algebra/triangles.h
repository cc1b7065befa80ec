// The steps of forward and backward substitution with a unit triangle, four columns at a time.
#pragma once

#include <cstddef>

#include "server/base/lanes.h"

namespace stave::algebra {

// `kCount` columns of a panel, from the diagonal entry of the first on.
template <int kCount>
struct Columns {
  double operator()(int i, int j) const { return corner[i + j * stride]; }

  const double* corner;
  ptrdiff_t stride;
  int length;
};

// Calls `step` with the first four of `count` columns, or with all if they are fewer.
template <class Step>
inline void WithColumns(const double* corner, ptrdiff_t stride, int length, int count, Step step) {
  if (count >= 4) return step(Columns<4>{corner, stride, length});
  if (count == 3) return step(Columns<3>{corner, stride, length});
  if (count == 2) return step(Columns<2>{corner, stride, length});
  step(Columns<1>{corner, stride, length});
}

// An unknown has `kParts` values of type T in x. `rows` are the unknowns of the columns' rows.
template <class T, int kParts, int kCount>
inline void Forward(Columns<kCount> l, const int* rows, T* x) {
  T* own = x + ptrdiff_t{kParts} * rows[0];
  T known[kCount][kParts];
#pragma GCC unroll 4
  for (int j = 0; j < kCount; ++j) {
#pragma GCC unroll 3
    for (int p = 0; p < kParts; ++p) {
      T value = own[j * kParts + p];
#pragma GCC unroll 4
      for (int k = 0; k < j; ++k) value -= l(j, k) * known[k][p];
      own[j * kParts + p] = known[j][p] = value;
    }
  }
  for (int i = kCount; i < l.length; ++i) {
    T* to = x + ptrdiff_t{kParts} * rows[i];
    T values[kParts];
#pragma GCC unroll 3
    for (int p = 0; p < kParts; ++p) values[p] = to[p];
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) {
#pragma GCC unroll 3
      for (int p = 0; p < kParts; ++p) values[p] -= l(i, j) * known[j][p];
    }
#pragma GCC unroll 3
    for (int p = 0; p < kParts; ++p) to[p] = values[p];
  }
}

template <class T, int kParts, int kCount>
inline void Backward(Columns<kCount> u, const int* rows, const double* inverses, T* x) {
  T* own = x + ptrdiff_t{kParts} * rows[0];
  T sums[kCount][kParts];
#pragma GCC unroll 4
  for (int j = 0; j < kCount; ++j) {
#pragma GCC unroll 3
    for (int p = 0; p < kParts; ++p) sums[j][p] = inverses[j] * own[j * kParts + p];
  }
  for (int i = kCount; i < u.length; ++i) {
    const T* from = x + ptrdiff_t{kParts} * rows[i];
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) {
#pragma GCC unroll 3
      for (int p = 0; p < kParts; ++p) sums[j][p] -= u(i, j) * from[p];
    }
  }
#pragma GCC unroll 4
  for (int j = kCount - 1; j >= 0; --j) {
#pragma GCC unroll 3
    for (int p = 0; p < kParts; ++p) {
#pragma GCC unroll 4
      for (int k = kCount - 1; k > j; --k) sums[j][p] -= u(k, j) * sums[k][p];
      own[j * kParts + p] = sums[j][p];
    }
  }
}

// The same two for one right-hand side whose rows follow each other.
template <int kCount>
inline void ForwardDense(Columns<kCount> l, double* x) {
  double known[kCount];
#pragma GCC unroll 4
  for (int j = 0; j < kCount; ++j) {
    known[j] = x[j];
#pragma GCC unroll 4
    for (int k = 0; k < j; ++k) known[j] -= l(j, k) * known[k];
    x[j] = known[j];
  }
  int i = kCount;
  for (; i + 4 <= l.length; i += 4) {
    Lanes4 value = Load4(x + i);
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) value -= known[j] * Load4(l.corner + i + j * l.stride);
    Store(value, x + i);
  }
  for (; i < l.length; ++i) {
    double value = x[i];
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) value -= known[j] * l(i, j);
    x[i] = value;
  }
}

template <int kCount>
inline void BackwardDense(Columns<kCount> u, const double* inverses, double* x) {
  // From the end, because the first rows have only just been found.
  Lanes4 lanes[kCount] = {};
  int end = u.length;
  for (; end - 4 >= kCount; end -= 4) {
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) {
      lanes[j] += Load4(x + end - 4) * Load4(u.corner + end - 4 + j * u.stride);
    }
  }
  double sums[kCount];
#pragma GCC unroll 4
  for (int j = 0; j < kCount; ++j) sums[j] = inverses[j] * x[j] - Sum(lanes[j]);
  for (int i = kCount; i < end; ++i) {
#pragma GCC unroll 4
    for (int j = 0; j < kCount; ++j) sums[j] -= u(i, j) * x[i];
  }
#pragma GCC unroll 4
  for (int j = kCount - 1; j >= 0; --j) {
#pragma GCC unroll 4
    for (int k = kCount - 1; k > j; --k) sums[j] -= u(k, j) * sums[k];
    x[j] = sums[j];
  }
}

}  // namespace stave::algebra
