#include "server/wavelet/space/sweeps.h"

#include <algorithm>

#include "server/base/parallel.h"

namespace stave {
namespace {

// Calls add(i, j, entry) on the entries of the initial mesh's matrix.
template <class Add>
void ForRootEntries(const Mesh& mesh, const Rows& rows, Add add) {
  const int* const begin = rows.layout->root_begin.data();
  const int* const columns = rows.layout->root_columns.data();
  const Entry* const entries = rows.root.data();
  ForChunks(mesh.workspace(), mesh.roots(), [=](size_t first, size_t last) {
    Vectorised([=] {
      for (size_t i = first; i < last; ++i) {
        for (int at = begin[i]; at < begin[i + 1]; ++at) add(i, columns[at], entries[at]);
      }
    });
  });
}

}  // namespace

template <class V>
void Sweeps<V>::ToNodal(const Mesh& mesh, V* u) {
  mesh.CoarseToFine(
      [=](auto view, int k) { u[k] += 0.5 * (u[view.star(k)[0]] + u[view.star(k)[1]]); });
}

template <class V>
void Sweeps<V>::ToSurplus(const Mesh& mesh, V* u) {
  mesh.FineToCoarse(
      [=](auto view, int k) { u[k] -= 0.5 * (u[view.star(k)[0]] + u[view.star(k)[1]]); });
}

template <class V>
void Sweeps<V>::FunctionalToNodal(const Mesh& mesh, V* r) {
  mesh.CoarseToFine([=](auto view, int k) {
    const V half = 0.5 * r[k];
    r[view.star(k)[0]] -= half;
    r[view.star(k)[1]] -= half;
  });
}

template <class V>
void Sweeps<V>::FunctionalToHierarchical(const Mesh& mesh, V* r) {
  mesh.FineToCoarse([=](auto view, int k) {
    const V half = 0.5 * r[k];
    r[view.star(k)[0]] += half;
    r[view.star(k)[1]] += half;
  });
}

// Inserts the vertices one by one, and keeps u and r right for the mesh so far.
template <class V>
void Sweeps<V>::Couple(const Mesh& mesh, const Rows& rows, Jet<V>* u, V* r) {
  const auto times = [](const Entry& entry, const Jet<V>& jet) -> V {
    return entry.stiffness * jet.value + entry.mass * jet.rate;
  };
  ForRootEntries(mesh, rows,
                 [=](size_t i, int j, const Entry& entry) { r[i] += times(entry, u[j]); });
  mesh.CoarseToFine([=, table = rows.table.data()](auto view, int k) {
    const Row row = view.row(table, k);
    const int* const star = view.star(k);
    const int a = star[0];
    const int b = star[1];
    const Jet<V> surplus = u[k];
    const Jet<V> mean = {0.5 * (u[a].value + u[b].value), 0.5 * (u[a].rate + u[b].rate)};
    V coarse = r[k] + times(row.self(), mean) + times(row.star(0), u[a]) + times(row.star(1), u[b]);
    for (int j = 2; j < view.star_size(k); ++j) {
      const Entry entry = row.star(j);
      const int other = star[j];
      coarse += times(entry, u[other]);
      r[other] += times(entry, surplus);
    }
    const V to_a = times(row.star(0), surplus) - 0.5 * coarse;
    const V to_b = times(row.star(1), surplus) - 0.5 * coarse;
    r[k] = coarse + times(row.self(), surplus);
    r[a] += to_a;
    r[b] += to_b;
    u[k] = {surplus.value + mean.value, surplus.rate + mean.rate};
  });
}

template <class V>
void Sweeps<V>::CoupleTransposed(const Mesh& mesh, const Rows& rows, const V* z, Jet<V>* out) {
  const auto add = [](Jet<V>& sum, const Entry& entry, const V& factor) {
    sum.value += entry.stiffness * factor;
    sum.rate += entry.mass * factor;
  };
  ForChunks(mesh.workspace(), mesh.size(), [=](size_t begin, size_t end) {
    std::memset(out + begin, 0, (end - begin) * sizeof(*out));
  });
  mesh.FineToCoarse([=, table = rows.table.data()](auto view, int k) {
    const Row row = view.row(table, k);
    const int* const star = view.star(k);
    const V surplus = z[k] - 0.5 * (z[star[0]] + z[star[1]]);
    Jet<V> own = out[k];
    Jet<V> passed = own;
    add(passed, row.self(), surplus);
    add(own, row.self(), z[k]);
    for (int j = 0; j < view.star_size(k); ++j) {
      const Entry entry = row.star(j);
      const int other = star[j];
      add(own, entry, z[other]);
      Jet<V> sum = out[other];
      add(sum, entry, surplus);
      if (j < 2) sum = {sum.value + 0.5 * passed.value, sum.rate + 0.5 * passed.rate};
      out[other] = sum;
    }
    out[k] = own;
  });
  ForRootEntries(mesh, rows,
                 [=](size_t i, int j, const Entry& entry) { add(out[i], entry, z[j]); });
}

template <class V>
void Sweeps<V>::Multiply(const Mesh& mesh, const Rows& rows, Entry weights, const V* z, V* r) {
  const auto mixed = [=](const Entry& entry) {
    return weights.stiffness * entry.stiffness + weights.mass * entry.mass;
  };
  std::fill_n(r, mesh.roots(), V{});
  ForRootEntries(mesh, rows,
                 [=](size_t i, int j, const Entry& entry) { r[i] += mixed(entry) * z[j]; });
  mesh.CoarseToFine([=, table = rows.table.data()](auto view, int k) {
    const Row row = view.row(table, k);
    const int* const star = view.star(k);
    const int a = star[0];
    const int b = star[1];
    const double self = mixed(row.self());
    const double at_a = mixed(row.star(0));
    const double at_b = mixed(row.star(1));
    const V mean = 0.5 * (z[a] + z[b]);
    const V surplus = z[k] - mean;
    V coarse = self * mean + at_a * z[a] + at_b * z[b];
    for (int j = 2; j < view.star_size(k); ++j) {
      const double entry = mixed(row.star(j));
      coarse += entry * z[star[j]];
      r[star[j]] += entry * surplus;
    }
    r[k] = coarse + self * surplus;
    r[a] += at_a * surplus - 0.5 * coarse;
    r[b] += at_b * surplus - 0.5 * coarse;
  });
}

template struct Sweeps<double>;
template struct Sweeps<Lanes2>;
template struct Sweeps<Lanes4>;

}  // namespace stave
