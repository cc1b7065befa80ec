#include "server/wavelet/space/coarse_solver.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "server/base/parallel.h"

namespace stave {
namespace {

using Front = Dissection::Front;
constexpr int kStrip = Dissection::kStrip;

// The row of a front that has this unknown.
int RowOf(const Front& front, int unknown) {
  if (unknown < front.first + front.own) return unknown - front.first;
  const auto at = std::ranges::lower_bound(front.border, unknown);
  return front.own + static_cast<int>(at - front.border.begin());
}

double InverseRoot(double pivot) {
  if (pivot > 0) return 1 / std::sqrt(pivot);
  throw Interruption(absl::InvalidArgumentError(
      "solver.norm_shift: the norm is singular to working precision; the run is very long "
      "against the diffusion time, so raise norm_shift or shorten time.end"));
}

}  // namespace

// The dense lower triangle on a front's own unknowns and its border.
class CoarseSolver::FrontMatrix {
 public:
  FrontMatrix(Workspace& workspace, int size) : columns_(workspace, Start(size)) {
    columns_.Clear();
  }

  static size_t Start(size_t row) { return row / kStrip * (row / kStrip + 1) / 2 * kStrip; }
  Column* strip(int row) { return columns_.data() + Start(row); }
  double at(int i, int j) const { return columns_[Start(i) + j].rows[i % kStrip]; }
  void Add(int i, int j, double value) { strip(i)[j].rows[i % kStrip] += value; }

  // Turns the first `own` columns of a strip into the factor's, and the rest into what their
  // elimination leaves. The strips above must be done.
  void Factorise(int row, int own) {
    Column* const mine = strip(row);
    for (int j = 0; j <= row; j += kStrip) {
      const Column* const other = strip(j);
      std::array<Column, kStrip> sums = {};
      for (int k = 0; k < std::min(j, own); ++k) {
        for (int c = 0; c < kStrip; ++c) sums[c].rows += mine[k].rows * other[k].rows[c];
      }
      for (int c = 0; c < kStrip; ++c) mine[j + c].rows -= sums[c].rows;
      for (int c = 0; j < own && c < kStrip; ++c) {
        Lanes4& column = mine[j + c].rows;
        for (int k = j; k < j + c; ++k) column -= mine[k].rows * other[k].rows[c];
        const double inverse = j == row ? InverseRoot(column[c]) : other[j + c].rows[c];
        column *= inverse;
        if (j == row) column[c] = inverse;
      }
    }
  }

 private:
  Scratch<Column> columns_;
};

CoarseSolver::CoarseSolver(Workspace& workspace, const Dissection& dissection, const Rows& rows,
                           double shift)
    : dissection_(&dissection), shift_(shift) {
  const Front& last = dissection.fronts.back();
  workspace.AddOutsideBytes(static_cast<int64_t>(last.end * sizeof(Column)));
  factor_.reserve(last.end);
  factor_.resize(last.end);
  std::optional<FrontMatrix> matrix;
  Eliminate(workspace, rows, last, matrix);
}

void CoarseSolver::Eliminate(Workspace& workspace, const Rows& rows, const Front& front,
                             std::optional<FrontMatrix>& result) {
  const Dissection& order = *dissection_;
  const int unused = static_cast<int>(order.vertex_of.size()) - 1;
  const size_t count = front.halves[0] < 0 ? 0 : 2;
  std::array<std::optional<FrontMatrix>, 2> halves;
  ParallelFor(workspace, count, 4 * FrontMatrix::Start(front.size()), [&](size_t half) {
    Eliminate(workspace, rows, order.fronts[front.halves[half]], halves[half]);
  });

  FrontMatrix& matrix = result.emplace(workspace, front.size());
  const RowLayout& layout = *rows.layout;
  for (int j = 0; j < front.own; ++j) {
    const int vertex = order.vertex_of[front.first + j];
    if (vertex < 0) {
      matrix.Add(j, j, 1);
      continue;
    }
    for (int at = layout.root_begin[vertex]; at < layout.root_begin[vertex + 1]; ++at) {
      const int other = order.unknown_of[layout.root_columns[at]];
      if (other < front.first + j || other == unused) continue;
      matrix.Add(RowOf(front, other), j, rows.root[at].Mixed(shift_));
    }
  }
  for (size_t half = 0; half < count; ++half) {
    const Front& from = order.fronts[front.halves[half]];
    std::vector<int> to;
    for (int i = 0; i < std::ssize(from.border) && from.border[i] != unused; ++i) {
      to.push_back(RowOf(front, from.border[i]));
      for (int j = 0; j <= i; ++j)
        matrix.Add(to[i], to[j], halves[half]->at(from.own + i, from.own + j));
    }
  }

  Column* out = factor_.data() + front.begin;
  for (int row = 0; row < front.size(); row += kStrip) {
    if (row % 64 == 0) workspace.Poll();
    Vectorised([&] { matrix.Factorise(row, front.own); });
    out = std::copy_n(matrix.strip(row), std::min(row + kStrip, front.own), out);
  }
}

template <class V>
void CoarseSolver::Forward(const Front& front, V* x) const {
  V* const own = x + front.first;
  const Column* strip = factor_.data() + front.begin;
  for (int row = 0; row < front.size(); row += kStrip) {
    const int known = std::min(row, front.own);
    std::array<V, kStrip> sums = {};
    for (int k = 0; k < known; ++k) {
      for (int c = 0; c < kStrip; ++c) sums[c] += strip[k].rows[c] * own[k];
    }
    if (row < front.own) {
      for (int c = 0; c < kStrip; ++c) {
        for (int k = 0; k < c; ++k) sums[c] += strip[row + k].rows[c] * own[row + k];
        own[row + c] = (own[row + c] - sums[c]) * strip[row + c].rows[c];
      }
    } else {
      for (int c = 0; c < kStrip; ++c) x[front.border[row - front.own + c]] -= sums[c];
    }
    strip += std::min(row + kStrip, front.own);
  }
}

template <class V>
void CoarseSolver::Backward(const Front& front, V* x) const {
  V* const own = x + front.first;
  const Column* strip = factor_.data() + front.end;
  for (int row = front.size() - kStrip; row >= 0; row -= kStrip) {
    strip -= std::min(row + kStrip, front.own);
    std::array<V, kStrip> found = {};
    if (row < front.own) {
      for (int c = kStrip - 1; c >= 0; --c) {
        V sum = own[row + c];
        for (int i = c + 1; i < kStrip; ++i) sum -= strip[row + c].rows[i] * found[i];
        own[row + c] = found[c] = sum * strip[row + c].rows[c];
      }
    } else {
      for (int c = 0; c < kStrip; ++c) found[c] = x[front.border[row - front.own + c]];
    }
    for (int k = std::min(row, front.own) - 1; k >= 0; --k) {
      V sum = own[k];
      for (int c = 0; c < kStrip; ++c) sum -= strip[k].rows[c] * found[c];
      own[k] = sum;
    }
  }
}

template <class V>
void CoarseSolver::Solve(Workspace& workspace, V* r) const {
  const std::span<const int> unknown_of = dissection_->unknown_of;
  const std::span<const Front> fronts = dissection_->fronts;
  const size_t size = dissection_->vertex_of.size();
  const auto solve = [&](V* x) {
    Vectorised([=, this] {
      std::fill_n(x, size, V{});
      for (size_t k = 0; k < unknown_of.size(); ++k) x[unknown_of[k]] = r[k];
      for (const Front& front : fronts) Forward(front, x);
      x[size - 1] = V{};
      for (auto front = fronts.rbegin(); front != fronts.rend(); ++front) Backward(*front, x);
      for (size_t k = 0; k < unknown_of.size(); ++k) r[k] = x[unknown_of[k]];
    });
  };
  constexpr size_t kOnStack = 128;
  if (size > kOnStack) return solve(Scratch<V>(workspace, size).data());
  alignas(64) V small[kOnStack];  // NOLINT(modernize-avoid-c-arrays)
  solve(small);
}

template void CoarseSolver::Solve(Workspace&, double*) const;
template void CoarseSolver::Solve(Workspace&, Lanes2*) const;
template void CoarseSolver::Solve(Workspace&, Lanes4*) const;

}  // namespace stave
