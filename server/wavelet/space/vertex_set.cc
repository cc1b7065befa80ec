#include "server/wavelet/space/vertex_set.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cstdint>
#include <numeric>

#include "server/base/parallel.h"

namespace stave {
namespace {

// Calls `visit` on the cells that a vertex made; an initial cell counts for its first corner.
template <class Visit>
void ForCellsOf(const Hierarchy& hierarchy, int id, const Visit& visit) {
  if (id < hierarchy.root_vertices()) {
    for (const int cell : hierarchy.root_cells_at(id)) {
      if (hierarchy.root_cells()[cell][0] == id) visit(cell);
    }
    return;
  }
  const int end = hierarchy.half_of(hierarchy.first_split(id + 1), 0);
  for (int cell = hierarchy.half_of(hierarchy.first_split(id), 0); cell < end; ++cell) visit(cell);
}

void BisectDeep(Hierarchy& hierarchy, int cell, int depth) {
  const int split = hierarchy.Bisect(cell);
  if (depth == 1) return;
  for (int half = 0; half < 2; ++half)
    BisectDeep(hierarchy, hierarchy.half_of(split, half), depth - 1);
}

void ListMidpoints(const Numbering& numbering, int cell, int depth, int*& ranks) {
  const Hierarchy& hierarchy = numbering.hierarchy();
  const int split = hierarchy.split_of(cell);
  *ranks++ = numbering.rank(hierarchy.split(split).vertex);
  if (depth == 1) return;
  for (int half = 0; half < 2; ++half) {
    ListMidpoints(numbering, hierarchy.half_of(split, half), depth - 1, ranks);
  }
}

}  // namespace

VertexSet Union(Workspace& workspace, std::span<const std::span<const int>> sets) {
  size_t total = 0;
  for (const std::span<const int> set : sets) total += set.size();
  const Scratch<int> halves(workspace, 2 * total);
  std::span<const int> all;
  for (const std::span<const int> set : sets) {
    if (all.empty()) all = set;
    if (set.empty() || std::ranges::equal(all, set)) continue;
    int* const out = halves.data() + (all.data() == halves.data() ? total : 0);
    all = {out, std::ranges::set_union(all, set, out).out};
  }
  return {all.begin(), all.end()};
}

VertexSet Missing(Workspace& workspace, const Numbering& numbering, std::span<const int> set,
                  std::span<const int> wanted) {
  VertexSet missing;
  if (wanted.empty()) return missing;
  const int last = std::max(std::ranges::max(wanted), numbering.roots() - 1);
  const Scratch<uint64_t> seen(workspace, last / 64 + 1);
  seen.Clear();
  const auto flip = [&](int rank) { seen[rank / 64] ^= uint64_t{1} << (rank % 64); };
  const auto visit = [&](int rank) {
    if (((seen[rank / 64] >> (rank % 64)) & 1) != 0) return;
    flip(rank);
    missing.push_back(rank);
  };
  const std::span<const int> known(set.begin(), std::ranges::upper_bound(set, last));
  for (const int rank : known) flip(rank);
  for (int root = 0; set.empty() && root < numbering.roots(); ++root) visit(root);
  for (const int rank : wanted) visit(rank);
  for (size_t k = set.empty() ? numbering.roots() : 0; k < missing.size(); ++k) {
    for (const int neighbour : numbering.star(missing[k])) visit(neighbour);
  }
  if (32 * missing.size() < known.size() + seen.span().size()) {
    std::ranges::sort(missing);
    return missing;
  }
  for (const int rank : known) flip(rank);
  missing.clear();
  for (int word = 0; word <= last / 64; ++word) {
    for (uint64_t bits = seen[word]; bits != 0; bits &= bits - 1) {
      missing.push_back(64 * word + std::countr_zero(bits));
    }
  }
  return missing;
}

void GrowBelow(const Workspace& workspace, Hierarchy& hierarchy, const Numbering& numbering,
               std::span<const int> vertices) {
  for (size_t k = 0; k < vertices.size(); ++k) {
    if (k % 256 == 0) workspace.Poll();
    ForCellsOf(hierarchy, numbering.id(vertices[k]),
               [&](int cell) { BisectDeep(hierarchy, cell, hierarchy.dimension()); });
  }
}

std::vector<int> Descendants(const Workspace& workspace, const Numbering& numbering,
                             std::span<const int> vertices) {
  constexpr size_t kPerTask = 512;
  const Hierarchy& hierarchy = numbering.hierarchy();
  const int depth = hierarchy.dimension();
  const size_t tasks = (vertices.size() + kPerTask - 1) / kPerTask;
  std::vector<size_t> begin(tasks + 1);
  const auto for_cells = [&](size_t task, const auto& visit) {
    for (size_t k = task * kPerTask; k < std::min(vertices.size(), (task + 1) * kPerTask); ++k) {
      ForCellsOf(hierarchy, numbering.id(vertices[k]), visit);
    }
  };
  ParallelFor(workspace, tasks, 2 * vertices.size(), [&](size_t task) {
    size_t cells = 0;
    for_cells(task, [&](int /*cell*/) { ++cells; });
    begin[task + 1] = cells * ((1 << depth) - 1);
  });
  std::partial_sum(begin.begin(), begin.end(), begin.begin());
  std::vector<int> ranks;
  ranks.reserve(begin.back() + vertices.size());  // Callers add the vertices themselves.
  ranks.resize(begin.back());
  ParallelFor(workspace, tasks, ranks.size(), [&](size_t task) {
    int* next = ranks.data() + begin[task];
    for_cells(task, [&](int cell) { ListMidpoints(numbering, cell, depth, next); });
    assert(next == ranks.data() + begin[task + 1]);
  });
  return ranks;
}

Locator::Locator(Workspace& workspace, const Numbering& numbering, std::span<const int> set)
    : workspace_(workspace), size_(set.size()), position_(workspace, numbering.size()) {
  ForChunks(workspace, set.size(), [set, position = position_.data()](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) position[set[k]] = static_cast<int>(k);
  });
}

std::span<const int> Locator::Positions(std::span<const int> subset) const {
  if (subset.size() == size_) return {};
  const std::span<int> found = workspace_.Allocate<int>(subset.size());
  ForChunks(workspace_, subset.size(), [=, position = position_.data()](size_t begin, size_t end) {
    for (size_t k = begin; k < end; ++k) found[k] = position[subset[k]];
  });
  return found;
}

int Find(std::span<const int> set, int rank) {
  const auto at = std::ranges::lower_bound(set, rank);
  return at != set.end() && *at == rank ? static_cast<int>(at - set.begin()) : -1;
}

}  // namespace stave
