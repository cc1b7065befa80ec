#include "server/algebra/factorisation.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "server/algebra/dense_front.h"
#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {
namespace {

// A pivot below this share of its diagonal entry is nothing but rounding.
constexpr double kLostPivot = 4e-15;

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
