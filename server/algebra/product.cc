// A block of a is copied into strips that stay in the second-level cache. Each strip meets four
// columns of b in a tile of c that stays in registers.
#include "server/algebra/product.h"

#include <algorithm>
#include <vector>

#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {
namespace {

constexpr ptrdiff_t kTileRows = 12;
constexpr ptrdiff_t kTileColumns = 4;
constexpr ptrdiff_t kBlockRows = 12 * kTileRows;
constexpr ptrdiff_t kBlockDepth = 192;

// Copies `rows` rows of a from (row, level) on, weighted and filled up with zeros.
inline void PackStrip(const Product& p, ptrdiff_t row, ptrdiff_t rows, ptrdiff_t level,
                      ptrdiff_t depth, double* strip) {
  const ptrdiff_t down = p.a.down;
  for (ptrdiff_t k = 0; k < depth; ++k, strip += kTileRows) {
    const double weight = p.weights != nullptr ? p.add * p.weights[level + k] : p.add;
    const double* from = p.a.at(row, level + k);
    ptrdiff_t i = 0;
    if (down == 1) {
      for (; i + 4 <= rows; i += 4) Store(weight * Load4(from + i), strip + i);
    } else {
      for (; i + 4 <= rows; i += 4) {
        const double* at = from + i * down;
        Store(weight * Lanes4{at[0], at[down], at[2 * down], at[3 * down]}, strip + i);
      }
    }
    if (i < rows) Store(Lanes4{}, strip + i);
    for (; i < rows; ++i) strip[i] = weight * from[i * down];
  }
}

template <int kVectors>
inline void MultiplyTile(const double* strip, Strided b, ptrdiff_t depth, double keep, double* c,
                         ptrdiff_t stride, ptrdiff_t rows, ptrdiff_t columns) {
  Lanes4 sums[kTileColumns][kVectors] = {};
  for (ptrdiff_t k = 0; k < depth; ++k, strip += kTileRows, b.data += b.down) {
#pragma GCC unroll 4
    for (int j = 0; j < kTileColumns; ++j) {
      const double factor = b.data[j * b.across];
#pragma GCC unroll 3
      for (int v = 0; v < kVectors; ++v) sums[j][v] += factor * Load4(strip + 4 * v);
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < kTileColumns; ++j) {
    if (j >= columns) break;
#pragma GCC unroll 3
    for (int v = 0; v < kVectors; ++v) {
      double* to = c + j * stride + 4 * v;
      const Lanes4 sum = sums[j][v];
      if (v + 1 < kVectors || rows == 4 * kVectors) {
        Store(keep == 0 ? sum : sum + keep * Load4(to), to);
      } else {
#pragma GCC unroll 3
        for (int i = 0; i < 3; ++i) {
          if (4 * v + i < rows) to[i] = keep == 0 ? sum[i] : sum[i] + keep * to[i];
        }
      }
    }
  }
}

// The rows from `top` on, at most a block of them.
inline void MultiplyBlock(const Product& p, ptrdiff_t top) {
  alignas(64) double strips[kBlockRows * kBlockDepth];
  alignas(64) double copy[kTileColumns * kBlockDepth];
  const ptrdiff_t rows = std::min(kBlockRows, p.rows - top);
  const ptrdiff_t end = p.lower ? std::min(p.columns, top + rows) : p.columns;
  for (ptrdiff_t level = 0; level == 0 || level < p.depth; level += kBlockDepth) {
    const ptrdiff_t depth = std::min(kBlockDepth, p.depth - level);
    const double keep = level == 0 ? p.keep : 1;
    for (ptrdiff_t i = 0; i < rows; i += kTileRows) {
      PackStrip(p, top + i, std::min(kTileRows, rows - i), level, depth, strips + i * depth);
    }
    for (ptrdiff_t j = 0; j < end; j += kTileColumns) {
      const ptrdiff_t columns = std::min(kTileColumns, p.columns - j);
      Strided b = {p.b.at(level, j), p.b.down, p.b.across};
      if (columns < kTileColumns) {
        for (ptrdiff_t k = 0; k < depth; ++k) {
          Store(Lanes4{*b.at(k, 0), columns > 1 ? *b.at(k, 1) : 0, columns > 2 ? *b.at(k, 2) : 0},
                copy + kTileColumns * k);
        }
        b = {copy, kTileColumns, 1};
      } else if (b.across == 1 && depth > 16 && rows > 2 * kTileRows) {
        for (ptrdiff_t k = 0; k < depth; ++k) Store(Load4(b.at(k, 0)), copy + kTileColumns * k);
        b = {copy, kTileColumns, 1};
      }
      const ptrdiff_t first = p.lower && j > top ? (j - top) / kTileRows * kTileRows : 0;
      for (ptrdiff_t i = first; i < rows; i += kTileRows) {
        const ptrdiff_t count = std::min(kTileRows, rows - i);
        const double* strip = strips + i * depth;
        double* c = p.c + top + i + j * p.c_stride;
        if (count > 8) {
          MultiplyTile<3>(strip, b, depth, keep, c, p.c_stride, count, columns);
        } else if (count > 4) {
          MultiplyTile<2>(strip, b, depth, keep, c, p.c_stride, count, columns);
        } else {
          MultiplyTile<1>(strip, b, depth, keep, c, p.c_stride, count, columns);
        }
      }
    }
  }
}

// With few columns in c, a is used too seldom to be worth a copy. These two make one column.
inline void CombineColumns(const Product& p, ptrdiff_t j, ptrdiff_t top, ptrdiff_t end) {
  double* c = p.c + j * p.c_stride;
  for (ptrdiff_t i = top; i < end; ++i) c[i] = p.keep == 0 ? 0 : p.keep * c[i];
  for (ptrdiff_t k = 0; k < p.depth; k += 4) {
    const double* a[4];
    double f[4];
#pragma GCC unroll 4
    for (int q = 0; q < 4; ++q) {
      a[q] = p.a.at(0, std::min(k + q, p.depth - 1));
      f[q] = k + q < p.depth ? p.add * *p.b.at(k + q, j) : 0;
    }
    ptrdiff_t i = top;
    for (; i + 4 <= end; i += 4) {
      Store(Load4(c + i) + f[0] * Load4(a[0] + i) + f[1] * Load4(a[1] + i) +
                f[2] * Load4(a[2] + i) + f[3] * Load4(a[3] + i),
            c + i);
    }
    for (; i < end; ++i) c[i] += f[0] * a[0][i] + f[1] * a[1][i] + f[2] * a[2][i] + f[3] * a[3][i];
  }
}

inline void DotRows(const Product& p, ptrdiff_t j, ptrdiff_t top, ptrdiff_t end) {
  const double* b = p.b.at(0, j);
  double* c = p.c + j * p.c_stride;
  for (ptrdiff_t i = top; i < end; i += 4) {
    const double* a[4];
    Lanes4 sums[4] = {};
#pragma GCC unroll 4
    for (int q = 0; q < 4; ++q) a[q] = p.a.at(std::min(i + q, end - 1), 0);
    const ptrdiff_t whole = p.depth / 4 * 4;
    for (ptrdiff_t k = 0; k < whole; k += 4) {
#pragma GCC unroll 4
      for (int q = 0; q < 4; ++q) sums[q] += Load4(a[q] + k) * Load4(b + k);
    }
#pragma GCC unroll 4
    for (int q = 0; q < 4; ++q) {
      if (i + q >= end) break;
      double sum = Sum(sums[q]);
      for (ptrdiff_t k = whole; k < p.depth; ++k) sum += a[q][k] * b[k];
      c[i + q] = p.add * sum + (p.keep == 0 ? 0 : p.keep * c[i + q]);
    }
  }
}

bool IsNarrow(const Product& p) {
  return p.columns <= 2 && p.weights == nullptr &&
         (p.a.down == 1 || (p.a.across == 1 && p.b.down == 1));
}

// The rows of c that are made at a time.
ptrdiff_t BlockRows(const Product& p) { return IsNarrow(p) && p.a.down == 1 ? 2048 : kBlockRows; }

void MultiplyRows(const Product& product, ptrdiff_t top) {
  if (!IsNarrow(product)) return Vectorised([p = product, top] { MultiplyBlock(p, top); });
  Vectorised([p = product, top] {
    const ptrdiff_t end = std::min(p.rows, top + BlockRows(p));
    for (ptrdiff_t j = 0; j < p.columns; ++j) {
      p.a.down == 1 ? CombineColumns(p, j, top, end) : DotRows(p, j, top, end);
    }
  });
}

}  // namespace

void Multiply(const Product& product) {
  for (ptrdiff_t top = 0; top < product.rows; top += BlockRows(product)) MultiplyRows(product, top);
}

void Multiply(const Workspace& workspace, const Product& product) {
  // Below this many multiplications, some 50 microseconds, a second thread gains nothing.
  constexpr ptrdiff_t kSharedFrom = 400'000;
  constexpr ptrdiff_t kPieceDepth = 8 * kBlockDepth;
  const ptrdiff_t work = product.rows * product.columns * product.depth;
  if (work < kSharedFrom) return Multiply(product);
  const ptrdiff_t step = BlockRows(product);
  const ptrdiff_t blocks = (product.rows + step - 1) / step;
  if (blocks >= 8 || product.depth <= kPieceDepth || product.columns > 4 * kBlockRows ||
      product.lower) {
    ParallelFor(workspace, blocks, work,
                [&](size_t k) { MultiplyRows(product, (blocks - 1 - k) * step); });
    return;
  }
  // A small c from long sums: each task takes a piece of every sum.
  const ptrdiff_t pieces = std::min<ptrdiff_t>(8, (product.depth - 1) / kPieceDepth + 1);
  const ptrdiff_t size = product.rows * product.columns;
  std::vector<double> parts(pieces * size);
  ParallelFor(workspace, pieces, work, [&](size_t k) {
    const ptrdiff_t level = product.depth * k / pieces;
    Product piece = product;
    piece.depth = product.depth * (k + 1) / pieces - level;
    piece.a.data = product.a.at(0, level);
    piece.b.data = product.b.at(level, 0);
    if (piece.weights != nullptr) piece.weights += level;
    piece.c = &parts[k * size];
    piece.c_stride = product.rows;
    piece.keep = 0;
    Multiply(piece);
  });
  for (ptrdiff_t j = 0; j < product.columns; ++j) {
    for (ptrdiff_t i = 0; i < product.rows; ++i) {
      double& c = product.c[i + j * product.c_stride];
      c = product.keep == 0 ? 0 : product.keep * c;
      for (ptrdiff_t k = 0; k < pieces; ++k) c += parts[k * size + i + j * product.rows];
    }
  }
}

}  // namespace stave::algebra
