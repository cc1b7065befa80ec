#include "server/algebra/factorisation.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "server/algebra/product.h"
#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {
namespace {

// A panel is eliminated in strips of columns, and passes its blocks of strips on to the right.
constexpr int kStripColumns = 12;
constexpr int kBlockColumns = 96;
// An update with at most so many rows is not worth the set-up of a product.
constexpr int kTinyUpdate = 5;
// A pivot below this share of its diagonal entry is nothing but rounding.
constexpr double kLostPivot = 4e-15;

template <int kSides>
struct DenseFront {
  std::array<double*, kSides> panels;
  std::array<double*, kSides> updates;
  double* pivots;
  double* inverses;
  ptrdiff_t size;
  int width;

  const double* opposite(int side) const { return panels[kSides - 1 - side]; }
};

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

// Turns the panels into columns of the factors, and sets the updates to what these take away.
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

// Adds columns `begin` to `end` of a child's update to a matrix that starts at row and column
// `corner` of the parent's front.
inline void AddColumns(const double* update, const int* rows, int size, int begin, int end,
                       double* target, ptrdiff_t stride, int corner) {
  for (int j = begin; j < end; ++j) {
    const double* from = update + ptrdiff_t{j} * size;
    double* to = target + (rows[j] - corner) * stride;
    int i = j;
    for (; i + 4 <= size; i += 4) {
      if (rows[i + 3] == rows[i] + 3) {
        double* run = to + (rows[i] - corner);
        Store(Load4(run) + Load4(from + i), run);
      } else {
#pragma GCC unroll 4
        for (int q = 0; q < 4; ++q) to[rows[i + q] - corner] += from[i + q];
      }
    }
    for (; i < size; ++i) to[rows[i] - corner] += from[i];
  }
}

}  // namespace

template <int kSides>
void Factorisation::FactorFront(const Front& front, const double* values, double* stack,
                                bool shared) {
  Workspace& workspace = fronts_.workspace;
  const auto update_of = [&](const Front& owner, int side) {
    double* start = owner.own_update < 0 ? stack + kSides * owner.update
                                         : own_updates_[owner.own_update].data();
    return start + ptrdiff_t{side} * owner.rest() * owner.rest();
  };
  if (front.own_update >= 0) {
    own_updates_[front.own_update].Require(workspace, size_t{kSides} * front.rest() * front.rest());
  }
  DenseFront<kSides> dense = {
      {}, {}, &pivots_[front.first], &inverses_[front.first], front.size, front.pivots};
  for (int side = 0; side < kSides; ++side) {
    double* panel = &panels_[side * fronts_.factor_size + front.panel];
    dense.panels[side] = panel;
    dense.updates[side] = update_of(front, side);
    std::memset(panel, 0, sizeof(double) * front.size * front.pivots);
    for (int64_t e = front.entries; e < front.entries_end; ++e) {
      const FrontEntry& entry = fronts_.entries[e];
      panel[entry.target] = values[side == kSides - 1 ? entry.source : entry.mirror];
    }
  }
  for (int j = 0; j < front.pivots; ++j) {
    diagonal_[front.first + j] = dense.panels[0][j + j * dense.size];
  }

  const auto add_children = [&](bool to_panel) {
    for (int c = front.child; c >= 0; c = fronts_.fronts[c].sibling) {
      const Front& child = fronts_.fronts[c];
      const int* rows = fronts_.in_parent.data() + child.rows + child.pivots;
      const int size = child.rest();
      int split = 0;
      while (split < size && rows[split] < front.pivots) ++split;
      const int begin = to_panel ? 0 : split;
      const int end = to_panel ? split : size;
      for (int side = 0; side < kSides && begin < end; ++side) {
        const auto add = [=, update = update_of(child, side), corner = to_panel ? 0 : front.pivots,
                          to = to_panel ? dense.panels[side] : dense.updates[side],
                          whole = front.size](int first, int last) {
          Vectorised(
              [=] { AddColumns(update, rows, size, first, last, to, whole - corner, corner); });
        };
        if (!shared) {
          add(begin, end);
          continue;
        }
        constexpr int kColumns = 32;
        ParallelFor(workspace, (end - begin + kColumns - 1) / kColumns,
                    size_t{1} * (end - begin) * size / 8, [&](size_t k) {
                      const int first = begin + static_cast<int>(k) * kColumns;
                      add(first, std::min(end, first + kColumns));
                    });
      }
      if (!to_panel && child.own_update >= 0) own_updates_[child.own_update] = {};
    }
  };
  add_children(true);
  Eliminate(dense, shared ? &workspace : nullptr);
  add_children(false);
}

template <int kSides>
void Factorisation::FactorAll(const double* values) {
  Workspace& workspace = fronts_.workspace;
  const auto work_through = [&](const Branch& branch, Buffer<double>& stack) {
    stack.Require(workspace, kSides * branch.stack);
    for (int f = branch.begin; f < branch.end; ++f) {
      const Front& front = fronts_.fronts[f];
      if (front.size > 256 || f % 1024 == 1023) workspace.Poll();
      FactorFront<kSides>(front, values, stack.data(), false);
    }
  };
  if (fronts_.own_updates == 0) return work_through(fronts_.branches[0], stack_);
  own_updates_.resize(fronts_.own_updates);
  ParallelFor(workspace, fronts_.branches.size(), SIZE_MAX / 8, [&](size_t k) {
    Buffer<double> stack;
    work_through(fronts_.branches[k], stack);
  });
  for (const int f : fronts_.trunk) {
    workspace.Poll();
    FactorFront<kSides>(fronts_.fronts[f], values, nullptr, true);
  }
}

SparseSolver::Outcome Factorisation::Factor(std::span<const double> values, bool symmetric) {
  const size_t size = fronts_.unknowns.size();
  symmetric_ = symmetric;
  panels_.Require(fronts_.workspace, (symmetric ? 1 : 2) * fronts_.factor_size);
  for (Buffer<double>* array : {&pivots_, &inverses_, &diagonal_}) {
    array->Require(fronts_.workspace, size);
  }
  symmetric ? FactorAll<1>(values.data()) : FactorAll<2>(values.data());

  // A lost pivot spoils the fronts above it, but harms nothing, so it is looked for only now.
  bool negative = false;
  double least = 1;
  for (size_t k = 0; k < size; ++k) {
    const double ratio = std::abs(diagonal_[k] * inverses_[k]);
    if (!(ratio < 1 / kLostPivot) || inverses_[k] == 0) return SparseSolver::Outcome::kSingular;
    negative |= pivots_[k] < 0;
    least = std::min(least, ratio);
  }
  growth_ = 1 / least;
  return negative ? SparseSolver::Outcome::kIndefinite : SparseSolver::Outcome::kPositive;
}

}  // namespace stave::algebra
