#include "server/algebra/smoother.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "server/algebra/bundle.h"
#include "server/algebra/dense_front.h"
#include "server/algebra/triangles.h"

namespace stave::algebra {
namespace {

// Where the group of column j, a multiple of four, starts in a triangle of this size.
int64_t GroupStart(int64_t size, int64_t j) { return j * size - j * (j - 4) / 2; }
int64_t TriangleEntries(int size) { return size == 1 ? 0 : GroupStart(size, RoundUp(size, 4)); }

// Replaces `values` by the solution with a patch's factors. `group` has room for four columns.
template <class V>
inline void SolvePatch(int size, const float* lower, const float* upper, const double* inverses,
                       const int* ascending, double* group, V* values) {
  const auto with_group = [&](const float* triangle, int j, auto step) {
    const int length = size - j;
    const float* from = triangle + GroupStart(size, j);
    for (int k = 0; k < 4 * length; k += 4) {
      Store(Lanes4{from[k], from[k + 1], from[k + 2], from[k + 3]}, group + k);
    }
    WithColumns(group, length, length, length, step);
  };
  for (int j = 0; j < size; j += 4) {
    with_group(lower, j, [&](auto l) {
      if constexpr (std::is_same_v<V, double>) {
        ForwardDense(l, values + j);
      } else {
        Forward<V, 1>(l, ascending, values + j);
      }
    });
  }
  for (int j = (size - 1) / 4 * 4; j >= 0; j -= 4) {
    with_group(upper, j, [&](auto u) {
      if constexpr (std::is_same_v<V, double>) {
        BackwardDense(u, inverses + j, values + j);
      } else {
        Backward<V, 1>(u, ascending, inverses + j, values + j);
      }
    });
  }
}

}  // namespace

Smoother::Smoother(Workspace& workspace, const RowMatrix& matrix, Graph patches, bool symmetric)
    : workspace_(workspace),
      matrix_(matrix),
      patches_(std::move(patches)),
      reservation_(workspace, 4 * patches_.neighbours.size() + 16 * patches_.begin.size()),
      sides_(symmetric ? 1 : 2),
      // Some hundred runs leave each colour several.
      run_length_(std::bit_floor(std::clamp<unsigned>(patches_.size() / 100, 16, 1024))),
      triangle_begin_(patches_.size() + 1),
      inverses_(workspace, patches_.neighbours.size()) {
  for (int p = 0; p < patches_.size(); ++p) {
    const int size = static_cast<int>(patches_[p].size());
    triangle_begin_[p + 1] = triangle_begin_[p] + sides_ * TriangleEntries(size);
    largest_ = std::max(largest_, size);
  }
  triangles_ = Buffer<float>(workspace, triangle_begin_.back());
  std::vector<uint8_t> positive((patches_.size() + run_length_ - 1) / run_length_);
  ParallelFor(workspace, positive.size(), matrix.entries(), [&](size_t run) {
    positive[run] = symmetric ? FactorRun<1>(run) : FactorRun<2>(run);
  });
  is_positive_ = std::ranges::count(positive, 0) == 0;
  Colour();
}

template <int kSides>
bool Smoother::FactorRun(int run) {
  std::vector<double> dense;
  std::vector<double> pivots(largest_);
  constexpr int kSlots = 4096;
  std::vector<int> slots(kSlots, -1);
  bool positive = true;
  for (int p = run * run_length_; p < RunEnd(run); ++p) {
    const std::span<const int> members = patches_[p];
    const ptrdiff_t size = std::ssize(members);
    double* inverses = &inverses_[patches_.begin[p]];
    if (size > 256) workspace_.Poll();
    dense.assign(kSides * size * size, 0);
    // A slot holds the last member with its remainder, so most columns are found or ruled out
    // there.
    for (int i = 0; i < size; ++i) slots[members[i] % kSlots] = i;
    for (int j = 0; j < size; ++j) {
      for (int64_t e = matrix_.begin[members[j]]; e < matrix_.begin[members[j] + 1]; ++e) {
        const int column = matrix_.columns[e];
        ptrdiff_t i = slots[static_cast<unsigned>(column) % kSlots];
        if (i < 0) continue;
        if (members[i] != column) i = std::ranges::lower_bound(members, column) - members.begin();
        if (i == size || members[i] != column) continue;
        if constexpr (kSides == 2) dense[j + i * size] = matrix_.values[e];
        dense[(kSides - 1) * size * size + i + j * size] = matrix_.values[e];
      }
    }
    for (const int member : members) slots[member % kSlots] = -1;
    DenseFront<kSides> front = {{}, {}, pivots.data(), inverses, size, static_cast<int>(size)};
    for (int side = 0; side < kSides; ++side) front.panels[side] = &dense[side * size * size];
    Eliminate(front, nullptr);
    positive &= std::all_of(pivots.begin(), pivots.begin() + size, [](double d) { return d > 0; });
    float* to = triangles_.data() + triangle_begin_[p];
    for (int side = 0; side < kSides && size > 1; ++side) {
      for (ptrdiff_t j = 0; j < static_cast<ptrdiff_t>(RoundUp(size, 4)); ++j) {
        for (ptrdiff_t i = j / 4 * 4; i < size; ++i) {
          *to++ = i > j ? static_cast<float>(front.panels[side][i + j * size]) : 0;
        }
      }
    }
  }
  return positive;
}

void Smoother::Colour() {
  const int runs = (patches_.size() + run_length_ - 1) / run_length_;
  // The runs that write each unknown. An unknown has at most four anchors.
  const Reservation passing(workspace_, sizeof(Corners) * matrix_.rows);
  std::vector<Corners> writers(matrix_.rows, {-1, -1, -1, -1});
  for (int p = 0; p < patches_.size(); ++p) {
    const int run = p / run_length_;
    for (const int member : patches_[p]) {
      *std::ranges::find_if(writers[member], [&](int w) { return w < 0 || w == run; }) = run;
    }
  }
  // The pattern is symmetric, so a run that reads what another writes is also read by it.
  std::vector<std::vector<int>> earlier(runs);
  ParallelFor(workspace_, runs, matrix_.entries(), [&](size_t run) {
    std::vector<uint8_t> met(runs + 1);
    for (int64_t k = patches_.begin[run * run_length_]; k < patches_.begin[RunEnd(run)]; ++k) {
      const int row = patches_.neighbours[k];
      for (int64_t e = matrix_.begin[row], end = matrix_.begin[row + 1]; e < end; ++e) {
        const Corners others = writers[matrix_.columns[e]];
        met[others[0] + 1] = met[others[1] + 1] = met[others[2] + 1] = met[others[3] + 1] = 1;
      }
    }
    for (size_t other = 0; other < run; ++other) {
      if (met[other + 1] != 0) earlier[run].push_back(static_cast<int>(other));
    }
  });
  std::vector<int> colour_of(runs);
  std::vector<int> taken(runs + 1, -1);
  for (int run = 0; run < runs; ++run) {
    for (const int other : earlier[run]) taken[colour_of[other]] = run;
    while (taken[colour_of[run]] == run) ++colour_of[run];
    if (colour_of[run] == std::ssize(colours_)) colours_.emplace_back();
    colours_[colour_of[run]].push_back(run);
  }
}

template <class V>
void Smoother::SweepRun(int run, const V* b, V* x, bool back) const {
  StableArray<double> room;
  room.reserve((kWidestBundle + 4) * largest_);
  V* values = RowsOf<V>(room.data());
  double* group = room.data() + kWidestBundle * largest_;
  std::vector<int> ascending(largest_);
  std::iota(ascending.begin(), ascending.end(), 0);
  const RowView matrix(matrix_);
  const int first = run * run_length_;
  const int end = RunEnd(run);
  for (int step = first; step < end; ++step) {
    const int p = back ? first + end - 1 - step : step;
    const std::span<const int> members = patches_[p];
    const int size = static_cast<int>(members.size());
    const double* inverses = &inverses_[patches_.begin[p]];
    if (size == 1) {
      x[members[0]] += *inverses * (b[members[0]] - matrix.Times(members[0], x));
      continue;
    }
    const std::span<const int> next = patches_[std::clamp(back ? p - 1 : p + 1, first, end - 1)];
    for (int i = 0; i < size; ++i) {
      if (i < std::ssize(next)) {
        matrix.Prefetch(next[i]);
        __builtin_prefetch(b + next[i]);
      }
      values[i] = b[members[i]] - matrix.Times(members[i], x);
    }
    const float* lower = triangles_.data() + triangle_begin_[p];
    SolvePatch(size, lower, lower + (sides_ - 1) * TriangleEntries(size), inverses,
               ascending.data(), group, values);
    for (int i = 0; i < size; ++i) x[members[i]] += values[i];
  }
}

void Smoother::Sweep(int width, const double* b, double* x, bool back) const {
  for (size_t step = 0; step < colours_.size(); ++step) {
    const std::vector<int>& runs = colours_[back ? colours_.size() - 1 - step : step];
    const size_t work = matrix_.entries() * runs.size() * run_length_ / patches_.size();
    ParallelFor(workspace_, runs.size(), work, [&](size_t k) {
      WithRowType(width, [=, this, run = runs[k]]<class V>(V*) {
        SweepRun(run, RowsOf<V>(b), RowsOf<V>(x), back);
      });
    });
  }
}

}  // namespace stave::algebra
