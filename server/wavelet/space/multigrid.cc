#include "server/wavelet/space/multigrid.h"

#include <algorithm>

#include "server/base/parallel.h"
#include "server/wavelet/space/sweeps.h"

namespace stave {
namespace {

// One cycle's eigenvalues lie between about this and 1. Any value in (0, 1) keeps the accelerated
// operator positive definite.
constexpr double kSmallestEigenvalue = 0.7;

}  // namespace

// Relaxing a new vertex leaves it no residual to restrict, and overwrites what prolongation would
// give it. So there are no transfers, and its entry of r keeps its right-hand side meanwhile.
template <Multigrid::Ways kWays, class V>
void Multigrid::Cycle(V* r) const {
  if (direct_) return direct_->Solve(mesh_->workspace(), r);
  const Scratch<V> saved_residuals(mesh_->workspace(), relaxations_.size());
  V* const saved = saved_residuals.data();
  const Relaxation* const relaxations = relaxations_.data();
  const Coupling* const couplings = couplings_.data();
  const Entry* const table = rows_->table.data();
  const double shift = coarse_->shift();

  const auto end_down = [=](int /*view*/, int q) {
    const Relaxation own = relaxations[q];
    if constexpr (kWays == Ways::kUp) {
      saved[q] = r[own.vertex];
      return;
    }
    const unsigned end = relaxations[q + 1].begin;
    saved[q] = std::exchange(r[own.vertex], V{});
    const V step = saved[q] * own.inverse_diagonal;
    for (unsigned at = own.begin; at < end; ++at) {
      r[couplings[at].column] -= static_cast<double>(couplings[at].value) * step;
    }
  };
  const auto new_down = [=](auto view, int k) {
    if constexpr (kWays == Ways::kUp) {
      const V half = 0.5 * r[k];
      r[view.star(k)[0]] += half;
      r[view.star(k)[1]] += half;
      return;
    }
    const Row row = view.row(table, k);
    const V step = r[k] * (row.free() / row.self().Mixed(shift));
    for (int j = 0; j < view.star_size(k); ++j)
      r[view.star(k)[j]] -= row.star(j).Mixed(shift) * step;
  };
  const auto new_up = [=](auto view, int k) {
    const Row row = view.row(table, k);
    if constexpr (kWays == Ways::kDown) {
      r[k] = r[k] * (row.free() / row.self().Mixed(shift)) +
             0.5 * (r[view.star(k)[0]] + r[view.star(k)[1]]);
      return;
    }
    V sum = r[k];
    for (int j = 0; j < view.star_size(k); ++j)
      sum -= row.star(j).Mixed(shift) * r[view.star(k)[j]];
    r[k] = sum * (row.free() / row.self().Mixed(shift));
  };
  const auto end_up = [=](int /*view*/, int q) {
    const Relaxation own = relaxations[q];
    if constexpr (kWays == Ways::kDown) {
      r[own.vertex] += saved[q] * own.inverse_diagonal;
      return;
    }
    V sum = saved[q];
    for (unsigned at = own.begin; at < relaxations[q + 1].begin; ++at) {
      sum -= static_cast<double>(couplings[at].value) * r[couplings[at].column];
    }
    r[own.vertex] = sum * own.inverse_diagonal;
  };

  mesh_->Visit([&](auto view) {
    for (int generation = schedule_.generations() - 1; generation >= 0; --generation) {
      schedule_.Backward(generation, Mesh::Descending(0, end_down));
      mesh_->schedule().Backward(generation, Mesh::Descending(view, new_down));
    }
    coarse_->Solve(mesh_->workspace(), r);
    for (int generation = 0; generation < schedule_.generations(); ++generation) {
      mesh_->schedule().Forward(generation, Mesh::Ascending(view, new_up));
      schedule_.Forward(generation, Mesh::Ascending(0, end_up));
    }
  });
}

// Chebyshev's iteration, which on an interval of no width is plain repetition. Its first step alone
// centres the eigenvalues on 1.
template <class V>
void Multigrid::Solve(Cycles cycles, V* r) const {
  if (cycles.count == 1 && !cycles.chebyshev) return Cycle<Ways::kBoth>(r);
  Workspace& workspace = mesh_->workspace();
  const int size = mesh_->size();
  const Scratch<V> load(workspace, size);
  const Scratch<V> correction(workspace, size);
  const Scratch<V> step(workspace, size);
  const double radius = cycles.chebyshev ? (1 - kSmallestEigenvalue) / 2 : 0;
  const double centre = 1 - radius;
  std::copy_n(r, size, load.data());
  Cycle<Ways::kBoth>(r);
  for (int k = 0; k < size; ++k) step[k] = r[k] = r[k] / centre;
  double ratio = radius / centre;
  for (int cycle = 1; cycle < cycles.count; ++cycle) {
    Sweeps<V>::Multiply(*mesh_, *rows_, {1, coarse_->shift()}, r, correction.data());
    for (int k = 0; k < size; ++k) correction[k] = load[k] - correction[k];
    Cycle<Ways::kBoth>(correction.data());
    const double weight = 2 / (2 * centre - radius * ratio);
    const double momentum = ratio * radius * weight / 2;
    ratio = radius * weight / 2;
    for (int k = 0; k < size; ++k) r[k] += step[k] = momentum * step[k] + weight * correction[k];
  }
}

template <Multigrid::Ways kWays, class V>
void Multigrid::Improve(const V* load, V* x, V* spare) const {
  Sweeps<V>::Multiply(*mesh_, *rows_, {1, coarse_->shift()}, x, spare);
  mesh_->ForEach([=](size_t k) { spare[k] = load[k] - spare[k]; });
  Cycle<kWays>(spare);
  mesh_->ForEach([=](size_t k) { x[k] += spare[k]; });
}

template <class V>
void Multigrid::SolveFromCoarse(int cycles, V* r) const {
  if (direct_) return Solve({cycles}, r);
  const Scratch<V> both(mesh_->workspace(), size_t{2} * mesh_->size());
  V* const load = both.data();
  V* const spare = load + mesh_->size();
  mesh_->ForEach([=](size_t k) { load[k] = r[k]; });
  Cycle<Ways::kUp>(r);
  for (int cycle = 0; cycle < cycles; ++cycle) Improve<Ways::kBoth>(load, r, spare);
}

template <class V>
void Multigrid::SolveFromCoarseTransposed(int cycles, V* r) const {
  if (direct_) return Solve({cycles}, r);
  const Scratch<V> both(mesh_->workspace(), size_t{2} * mesh_->size());
  V* const load = both.data();
  V* const spare = load + mesh_->size();
  mesh_->ForEach([=](size_t k) { load[k] = r[k]; });
  Cycle<Ways::kBoth>(r);
  for (int cycle = 1; cycle < cycles; ++cycle) Improve<Ways::kBoth>(load, r, spare);
  Improve<Ways::kDown>(load, r, spare);
}

template void Multigrid::SolveFromCoarse(int, double*) const;
template void Multigrid::SolveFromCoarse(int, Lanes2*) const;
template void Multigrid::SolveFromCoarse(int, Lanes4*) const;
template void Multigrid::SolveFromCoarseTransposed(int, double*) const;
template void Multigrid::SolveFromCoarseTransposed(int, Lanes2*) const;
template void Multigrid::SolveFromCoarseTransposed(int, Lanes4*) const;
template void Multigrid::Solve(Cycles, double*) const;
template void Multigrid::Solve(Cycles, Lanes2*) const;
template void Multigrid::Solve(Cycles, Lanes4*) const;

}  // namespace stave
