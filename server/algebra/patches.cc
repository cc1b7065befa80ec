#include "server/algebra/patches.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace stave::algebra {
namespace {

// A coupling is tight from this share of the diagonal entries on. It is 1/2 in a stack of thin
// cells, 1/4 between squares and 1/6 between cubes.
constexpr double kTightCoupling = 0.36;
// Vertices join only while their patches have at most so many unknowns in all.
constexpr int kLargestJoinedPatch = 300;
constexpr int kMostJoinedVertices = 16;

}  // namespace

Graph FindPatches(const RowMatrix& matrix, int linear, std::span<const Corners> anchors,
                  int vertex_count) {
  const auto anchors_of = [&](int k) {
    return anchors.empty() ? Corners{k, -1, -1, -1} : anchors[k];
  };
  std::vector<int> unknowns(vertex_count);
  for (int k = 0; k < matrix.rows; ++k) {
    for (const int vertex : anchors_of(k)) {
      if (vertex >= 0) ++unknowns[vertex];
    }
  }
  std::vector<double> scales(linear);
  for (int k = 0; k < linear; ++k) scales[k] = 1 / std::sqrt(std::abs(matrix.Diagonal(k)));
  std::vector<std::tuple<double, int, int>> couplings;
  for (int k = 0; k < linear; ++k) {
    for (int64_t e = matrix.begin[k]; e < matrix.begin[k + 1]; ++e) {
      const int other = matrix.columns[e];
      if (other >= linear || other == k) continue;
      const double share = matrix.values[e] * scales[k] * scales[other];
      if (-share >= kTightCoupling) couplings.emplace_back(share, k, other);
    }
  }
  std::ranges::sort(couplings);

  std::vector<int> heads(vertex_count);
  std::vector<int> members(vertex_count, 1);
  std::iota(heads.begin(), heads.end(), 0);
  const auto head = [&](int vertex) {
    while (heads[vertex] != vertex) vertex = heads[vertex];
    return vertex;
  };
  for (const auto& [share, k, other] : couplings) {
    const auto [a, b] = std::minmax({head(anchors_of(k)[0]), head(anchors_of(other)[0])});
    if (a == b || unknowns[a] + unknowns[b] > kLargestJoinedPatch ||
        members[a] + members[b] > kMostJoinedVertices) {
      continue;
    }
    heads[b] = a;
    unknowns[a] += std::exchange(unknowns[b], 0);
    members[a] += members[b];
  }

  std::vector<int> patch_of(vertex_count);
  int count = 0;
  for (int v = 0; v < vertex_count; ++v)
    patch_of[v] = unknowns[v] > 0 ? count++ : patch_of[head(v)];
  const auto for_members = [&](auto visit) {
    std::vector<int> last(count, -1);
    for (int k = 0; k < matrix.rows; ++k) {
      for (const int v : anchors_of(k)) {
        if (v >= 0 && std::exchange(last[patch_of[v]], k) != k) visit(patch_of[v], k);
      }
    }
  };
  Graph patches;
  patches.begin.assign(count + 1, 0);
  for_members([&](int patch, int /*unknown*/) { ++patches.begin[patch + 1]; });
  std::partial_sum(patches.begin.begin(), patches.begin.end(), patches.begin.begin());
  patches.neighbours.resize(patches.begin.back());
  std::vector<int64_t> next = patches.begin;
  for_members([&](int patch, int unknown) { patches.neighbours[next[patch]++] = unknown; });
  return patches;
}

}  // namespace stave::algebra
