#include "server/algebra/dense_front.h"

#include <algorithm>

#include "server/algebra/product.h"
#include "server/base/lanes.h"

namespace stave::algebra {
namespace {

// A panel is eliminated in strips of columns, and passes its blocks of strips on to the right.
constexpr int kStripColumns = 12;
constexpr int kBlockColumns = 96;
// An update with at most so many rows is not worth the set-up of a product.
constexpr int kTinyUpdate = 5;

// Eliminates the columns from `begin` to `end`, which the earlier ones have already acted on.
template <int kSides>
inline void EliminateStrip(const DenseFront<kSides>& front, int begin, int end) {
  const ptrdiff_t size = front.size;
  for (int j = begin; j < end; ++j) {
    double factors[kSides][kStripColumns];
    double pivot = front.panels[0][j + j * size];
    for (int k = begin; k < j; ++k) {
      for (int side = 0; side < kSides; ++side) {
        factors[side][k - begin] = front.pivots[k] * front.opposite(side)[j + k * size];
      }
      pivot -= factors[0][k - begin] * front.panels[0][j + k * size];
    }
    const double inverse = 1 / pivot;
    front.pivots[j] = pivot;
    front.inverses[j] = inverse;
    for (int side = 0; side < kSides; ++side) {
      const double* strip = front.panels[side] + begin * size;
      const double* factor = factors[side];
      double* column = front.panels[side] + j * size;
      ptrdiff_t i = j + 1;
      const auto rows = [&]<int kVectors>() {
        for (; i + 4 * kVectors <= size; i += 4 * kVectors) {
          Lanes4 sums[kVectors];
#pragma GCC unroll 4
          for (int v = 0; v < kVectors; ++v) sums[v] = Load4(column + i + 4 * v);
          for (int k = 0; k < j - begin; ++k) {
#pragma GCC unroll 4
            for (int v = 0; v < kVectors; ++v) {
              sums[v] -= factor[k] * Load4(strip + k * size + i + 4 * v);
            }
          }
#pragma GCC unroll 4
          for (int v = 0; v < kVectors; ++v) Store(inverse * sums[v], column + i + 4 * v);
        }
      };
      rows.template operator()<4>();
      rows.template operator()<1>();
      for (; i < size; ++i) {
        double sum = column[i];
        for (int k = 0; k < j - begin; ++k) sum -= factor[k] * strip[k * size + i];
        column[i] = inverse * sum;
      }
    }
  }
}

// What the columns from `begin` to `end` take from `count` columns that start at `first`.
template <int kSides>
Product Elimination(const DenseFront<kSides>& front, int side, int begin, int end, int first,
                    int count) {
  const ptrdiff_t corner = first + begin * front.size;
  const bool in_panel = first < front.width;
  return {.rows = front.size - first,
          .columns = count,
          .depth = end - begin,
          .a = {front.panels[side] + corner, 1, front.size},
          .b = {front.opposite(side) + corner, front.size, 1},
          .c = in_panel ? front.panels[side] + first + first * front.size : front.updates[side],
          .c_stride = in_panel ? front.size : front.size - first,
          .add = -1,
          .keep = in_panel ? 1.0 : 0.0,
          .weights = front.pivots + begin,
          .lower = true};
}

}  // namespace

template <int kSides>
void Eliminate(const DenseFront<kSides>& front, const Workspace* shared) {
  const auto pass_on = [&](int begin, int end, int first, int count) {
    for (int side = 0; side < kSides && count > 0 && begin < end; ++side) {
      const Product product = Elimination(front, side, begin, end, first, count);
      shared != nullptr ? Multiply(*shared, product) : Multiply(product);
    }
  };
  for (int block = 0; block < front.width; block += kBlockColumns) {
    const int block_end = std::min(front.width, block + kBlockColumns);
    for (int strip = block; strip < block_end; strip += kStripColumns) {
      const int end = std::min(block_end, strip + kStripColumns);
      // The last 1, 2 or 4 strips act on as many to come, so each acts once on each later one.
      const int done = (strip - block) / kStripColumns;
      const int span = (done & -done) * kStripColumns;
      pass_on(strip - span, strip, strip, std::min(span, block_end - strip));
      Vectorised([front, strip, end] { EliminateStrip(front, strip, end); });
    }
    pass_on(block, block_end, block_end, front.width - block_end);
  }
  const int rest = static_cast<int>(front.size) - front.width;
  if (rest > kTinyUpdate) return pass_on(0, front.width, front.width, rest);
  for (int side = 0; side < kSides; ++side) {
    for (int j = 0; j < rest; ++j) {
      for (int i = j; i < rest; ++i) {
        double sum = 0;
        for (int k = 0; k < front.width; ++k) {
          const ptrdiff_t below = front.width + k * front.size;
          sum -= front.panels[side][below + i] * front.pivots[k] * front.opposite(side)[below + j];
        }
        front.updates[side][i + j * rest] = sum;
      }
    }
  }
}

template void Eliminate(const DenseFront<1>&, const Workspace*);
template void Eliminate(const DenseFront<2>&, const Workspace*);

}  // namespace stave::algebra
