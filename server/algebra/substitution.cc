// Forward and backward substitution. Up to twelve right-hand sides are stored by rows and meet four
// columns of a panel at a time, so that the factor is read once, in order, for all of them.
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "server/algebra/factorisation.h"
#include "server/algebra/triangles.h"
#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {
namespace {

// From this size on, a front pays for gathering a single right-hand side into a dense vector.
constexpr int kGatheredFrom = 20;

template <class Step>
inline void ForColumns(const Front& front, const double* panel, int j, Step step) {
  WithColumns(panel + j + ptrdiff_t{j} * front.size, front.size, front.size - j, front.pivots - j,
              step);
}

struct Substitution {
  // Solves for `count` columns of the block, with `x` as room for them by rows and for one front.
  template <class T, int kParts>
  void Run(double* block, ptrdiff_t stride, int count, double* x) const {
    constexpr ptrdiff_t kWidth = kParts * sizeof(T) / sizeof(double);
    const ptrdiff_t size = std::ssize(fronts.unknowns);
    const int* unknowns = fronts.unknowns.data();
    if constexpr (kWidth == 1) count = 1;
    for (ptrdiff_t k = 0; k < size; ++k) {
      if constexpr (kWidth > 1) Store(Lanes4{}, x + kWidth * (k + 1) - 4);
      for (int c = 0; c < count; ++c) x[kWidth * k + c] = block[unknowns[k] + c * stride];
    }
    T* values = reinterpret_cast<T*>(x);
    double* dense = x + kWidth * size;
    for (const Front& front : fronts.fronts) {
      const int* rows = &fronts.rows[front.rows];
      const double* panel = lower + front.panel;
      if (kWidth == 1 && front.size >= kGatheredFrom && front.pivots > 4) {
        for (int i = 0; i < front.size; ++i) dense[i] = x[rows[i]];
        for (int j = 0; j < front.pivots; j += 4) {
          ForColumns(front, panel, j, [&](auto l) { ForwardDense(l, dense + j); });
        }
        for (int i = 0; i < front.size; ++i) x[rows[i]] = dense[i];
        continue;
      }
      for (int j = 0; j < front.pivots; j += 4) {
        ForColumns(front, panel, j, [&](auto l) { Forward<T, kParts>(l, rows + j, values); });
      }
    }
    for (auto front = fronts.fronts.rbegin(); front != fronts.fronts.rend(); ++front) {
      const int* rows = &fronts.rows[front->rows];
      const double* panel = upper + front->panel;
      const double* own = inverses + front->first;
      const int last = (front->pivots - 1) / 4 * 4;
      if (kWidth == 1 && front->size >= kGatheredFrom && front->pivots > 4) {
        for (int i = 0; i < front->size; ++i) dense[i] = x[rows[i]];
        for (int j = last; j >= 0; j -= 4) {
          ForColumns(*front, panel, j, [&](auto u) { BackwardDense(u, own + j, dense + j); });
        }
        std::copy_n(dense, front->pivots, x + front->first);
        continue;
      }
      for (int j = last; j >= 0; j -= 4) {
        ForColumns(*front, panel, j,
                   [&](auto u) { Backward<T, kParts>(u, rows + j, own + j, values); });
      }
    }
    for (ptrdiff_t k = 0; k < size; ++k) {
      for (int c = 0; c < count; ++c) block[unknowns[k] + c * stride] = x[kWidth * k + c];
    }
    for (const int k : fronts.fixed) {
      for (int c = 0; c < count; ++c) block[k + c * stride] = 0;
    }
  }

  const Fronts& fronts;
  const double* lower;
  const double* upper;
  const double* inverses;
};

}  // namespace

void Factorisation::Solve(DenseSlot block, bool transposed) const {
  if (block.size() == 0) return;
  const double* other = panels_.data() + (symmetric_ ? 0 : fronts_.factor_size);
  const Substitution substitution = {fronts_, transposed ? other : panels_.data(),
                                     transposed ? panels_.data() : other, inverses_.data()};
  const size_t size = fronts_.unknowns.size();
  const ptrdiff_t stride = block.outerStride();
  if (block.cols() == 1) {
    solutions_.Require(fronts_.workspace, size + fronts_.largest);
    Vectorised([=, from = block.data(), x = solutions_.data()] {
      substitution.Run<double, 1>(from, stride, 1, x);
    });
    return;
  }
  // The columns are dealt out in fours, to an even number of tasks.
  const size_t fours = (block.cols() + 3) / 4;
  const size_t tasks = std::min(fours, RoundUp((fours + 2) / 3, 2));
  const size_t room = 4 * ((fours + tasks - 1) / tasks) * size;
  const size_t work = fronts_.factor_size * fours / 16;
  const size_t workers =
      work < 2 * kChunk ? 1 : std::min<size_t>(tasks, tbb::this_task_arena::max_concurrency());
  solutions_.Require(fronts_.workspace, workers * room);
  ParallelFor(fronts_.workspace, workers, work, [&](size_t worker) {
    for (size_t task = worker; task < tasks; task += workers) {
      if (task >= workers) fronts_.workspace.Poll();
      const auto start = [&](size_t k) { return k * (fours / tasks) + std::min(k, fours % tasks); };
      const size_t first = 4 * start(task);
      const int count =
          static_cast<int>(std::min<size_t>(4 * start(task + 1), block.cols()) - first);
      Vectorised([=, from = block.data() + first * stride, x = solutions_.data() + worker * room] {
        if (count > 8) return substitution.Run<Lanes4, 3>(from, stride, count, x);
        if (count > 4) return substitution.Run<Lanes4, 2>(from, stride, count, x);
        substitution.Run<Lanes4, 1>(from, stride, count, x);
      });
    }
  });
}

}  // namespace stave::algebra
