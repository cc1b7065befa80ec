#include "server/algebra/elimination.h"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "server/algebra/dissection.h"
#include "server/algebra/memory.h"

namespace stave::algebra {
namespace {

// A front joins its parent if the zeros that are then stored are at most so many, plus this share
// of the entries. The first lets a chain of linear elements form fronts of four or five pivots.
constexpr double kFreeZeros = 12;
constexpr double kZeroShare = 0.06;

struct VertexGraph {
  Graph graph;
  std::vector<Point> positions;
  std::vector<int> nodes;  // Per vertex, or -1.
};

// Fixed vertices stay in the graph if free unknowns are anchored at them.
VertexGraph GraphOfVertices(const SparsePattern& pattern, const UnknownLayout& layout) {
  const int count = static_cast<int>(layout.positions.size());
  std::vector<uint8_t> needed(count);
  for (int k = 0; k < pattern.size(); ++k) {
    if (!layout.is_free(k)) continue;
    if (k < count) {
      needed[k] = 1;
      continue;
    }
    for (const int vertex : layout.anchors[k]) {
      if (vertex >= 0) needed[vertex] = 1;
    }
  }
  std::vector<int> local(count, -1);
  std::vector<int> vertices;
  std::vector<Point> positions;
  for (int vertex = 0; vertex < count; ++vertex) {
    if (needed[vertex] == 0) continue;
    local[vertex] = static_cast<int>(vertices.size());
    vertices.push_back(vertex);
    positions.push_back(layout.positions[vertex]);
  }
  Graph graph;
  for (const int vertex : vertices) {
    for (int64_t e = pattern.begin[vertex]; e < pattern.begin[vertex + 1]; ++e) {
      const int other = pattern.columns[e];
      if (other >= count) break;
      if (other != vertex && local[other] >= 0) graph.neighbours.push_back(local[other]);
    }
    graph.Close();
  }
  return {std::move(graph), std::move(positions), std::move(local)};
}

std::vector<int> VertexRanks(const Workspace& workspace, const SparsePattern& pattern,
                             const UnknownLayout& layout) {
  VertexGraph mesh = GraphOfVertices(pattern, layout);
  const std::vector<int> order = DissectionOrder(workspace, mesh.graph, mesh.positions);
  std::vector<int> ranks(order.size());
  for (int rank = 0; rank < std::ssize(order); ++rank) ranks[order[rank]] = rank;
  for (int& node : mesh.nodes) node = node < 0 ? 0 : ranks[node];
  return std::move(mesh.nodes);
}

// Fills `unknowns` and `group_begin`.
void OrderGroups(const Workspace& workspace, const SparsePattern& pattern,
                 const UnknownLayout& layout, EliminationTree& tree) {
  const std::vector<int> ranks = VertexRanks(workspace, pattern, layout);
  const int last = static_cast<int>(ranks.size());
  // The first vertex, then cells before faces before edges, then the other vertices.
  using Key = std::array<int, 5>;
  std::vector<std::pair<Key, int>> keys;
  keys.reserve(pattern.size());
  for (int k = 0; k < pattern.size(); ++k) {
    if (!layout.is_free(k)) continue;
    Corners corners = k < last ? Corners{k, -1, -1, -1} : layout.anchors[k];
    for (int& corner : corners) corner = corner < 0 ? last : ranks[corner];
    std::ranges::sort(corners);
    const int missing = static_cast<int>(std::ranges::count(corners, last));
    keys.push_back({{corners[0], missing, corners[1], corners[2], corners[3]}, k});
  }
  std::ranges::sort(keys);
  for (int place = 0; place < std::ssize(keys); ++place) {
    if (place == 0 || keys[place].first != keys[place - 1].first) tree.group_begin.push_back(place);
    tree.unknowns.push_back(keys[place].second);
  }
  tree.group_begin.push_back(static_cast<int>(keys.size()));
}

Graph GraphOfGroups(const Workspace& workspace, const SparsePattern& pattern,
                    const EliminationTree& tree) {
  const int count = static_cast<int>(tree.group_begin.size()) - 1;
  std::vector<int> group_of(pattern.size(), count);
  for (int g = 0; g < count; ++g) {
    for (int k = tree.group_begin[g]; k < tree.group_begin[g + 1]; ++k) {
      group_of[tree.unknowns[k]] = g;
    }
  }
  Graph graph;
  std::vector<int> seen(count + 1, -1);
  for (int g = 0; g < count; ++g) {
    if (g % 4096 == 0) workspace.Poll();
    seen[g] = seen[count] = g;
    for (int k = tree.group_begin[g]; k < tree.group_begin[g + 1]; ++k) {
      const int row = tree.unknowns[k];
      for (int64_t e = pattern.begin[row]; e < pattern.begin[row + 1]; ++e) {
        const int other = group_of[pattern.columns[e]];
        if (std::exchange(seen[other], g) != g) graph.neighbours.push_back(other);
      }
    }
    graph.Close();
  }
  return graph;
}

// A node's parent is the first later node that it is coupled to when it is eliminated.
std::vector<int> Parents(const Graph& graph) {
  std::vector<int> parents(graph.size(), -1);
  std::vector<int> shortcut(graph.size(), -1);
  for (int node = 0; node < graph.size(); ++node) {
    for (int below : graph[node]) {
      while (below >= 0 && below < node) {
        const int above = std::exchange(shortcut[below], node);
        if (above < 0) parents[below] = node;
        below = above;
      }
    }
  }
  return parents;
}

// Lists each subtree in one piece, with its root last.
std::vector<int> Postorder(std::span<const int> parents) {
  const int count = static_cast<int>(parents.size());
  std::vector<int> sizes(count, 1);
  for (int node = 0; node < count; ++node) {
    if (parents[node] >= 0) sizes[parents[node]] += sizes[node];
  }
  std::vector<int> order(count);
  std::vector<int> free_end(count);
  for (int node = count - 1, roots_end = count; node >= 0; --node) {
    int& end = parents[node] < 0 ? roots_end : free_end[parents[node]];
    free_end[node] = end - 1;
    order[end - 1] = node;
    end -= sizes[node];
  }
  return order;
}

// The unknowns in each group's front. A group is in the fronts on the paths from its earlier
// neighbours up to itself. So its weight is added at each of them, taken off where two successive
// paths meet and above the group, and all is summed up the tree (Gilbert, Ng and Peyton, 1994).
std::vector<int> FrontSizes(const Graph& graph, std::span<const int> weights,
                            std::span<const int> parents, std::span<const int> postorder) {
  std::vector<int64_t> sums(graph.size());
  std::vector<int> previous(graph.size(), -1);
  std::vector<int> top(graph.size());
  std::iota(top.begin(), top.end(), 0);
  for (const int node : postorder) {
    const auto enter = [&](int later) {
      sums[node] += weights[later];
      int meeting = std::exchange(previous[later], node);
      if (meeting < 0) return;
      while (top[meeting] != meeting) meeting = top[meeting] = top[top[meeting]];
      sums[meeting] -= weights[later];
    };
    enter(node);
    for (const int other : graph[node]) {
      if (other > node) enter(other);
    }
    if (parents[node] < 0) continue;
    top[node] = parents[node];
    sums[parents[node]] += sums[node] - weights[node];
  }
  return {sums.begin(), sums.end()};
}

// Joins fronts to their parents, and updates `pivots` and `sizes`. Gives the last group of each
// group's front.
std::vector<int> Amalgamate(std::span<const int> parents, std::span<int> pivots,
                            std::span<int> sizes) {
  const int count = static_cast<int>(parents.size());
  std::vector<int> children;
  for (int node = 0; node < count; ++node) {
    if (parents[node] >= 0) children.push_back(node);
  }
  // The child that shares most with its parent is tried first.
  std::ranges::sort(children, {}, [&](int node) {
    return std::tuple(parents[node], pivots[node] - sizes[node], node);
  });
  std::vector<double> zeros(count);
  std::vector<int> heads(count);
  std::iota(heads.begin(), heads.end(), 0);
  for (const int child : children) {
    const int parent = parents[child];
    const double width = pivots[child] + pivots[parent];
    const double size = pivots[child] + sizes[parent];
    const double added = pivots[child] * (size - sizes[child]);
    const double total = zeros[child] + zeros[parent] + added;
    if (added > 0 && total > kFreeZeros + kZeroShare * width * (size - width / 2)) continue;
    zeros[parent] = total;
    pivots[parent] += pivots[child];
    sizes[parent] += pivots[child];
    heads[child] = parent;
  }
  for (int node = count - 1; node >= 0; --node) heads[node] = heads[heads[node]];
  return heads;
}

}  // namespace

EliminationTree PlanElimination(Workspace& workspace, const SparsePattern& pattern,
                                const UnknownLayout& layout) {
  const Reservation passing(workspace, 8 * pattern.columns.size() + size_t{100} * pattern.size());
  EliminationTree first;
  OrderGroups(workspace, pattern, layout, first);
  const Graph graph = GraphOfGroups(workspace, pattern, first);
  const int count = graph.size();
  const std::vector<int> parents = Parents(graph);
  std::vector<int> order = Postorder(parents);
  std::vector<int> pivots(count);
  for (int g = 0; g < count; ++g) pivots[g] = first.group_begin[g + 1] - first.group_begin[g];
  std::vector<int> sizes = FrontSizes(graph, pivots, parents, order);
  workspace.Poll();
  const std::vector<int> heads = Amalgamate(parents, pivots, sizes);

  EliminationTree tree;
  std::vector<int> node_of(count);
  for (const int g : order) {
    if (heads[g] != g) continue;
    node_of[g] = static_cast<int>(tree.nodes.size());
    tree.nodes.push_back({0, parents[g], pivots[g], sizes[g]});
    tree.factor.entries += static_cast<double>(pivots[g]) * sizes[g];
    tree.factor.multiplications += FrontWork(pivots[g], sizes[g]);
  }
  for (EliminationTree::Node& node : tree.nodes) {
    if (node.parent >= 0) node.parent = node_of[heads[node.parent]];
  }
  std::ranges::stable_sort(order, {}, [&](int g) { return node_of[heads[g]]; });
  std::vector<int> place(count);
  for (int k = 0; k < count; ++k) place[order[k]] = k;
  tree.group_begin = {0};
  tree.groups.neighbours.reserve(graph.neighbours.size() / 2);
  for (const int g : order) {
    tree.unknowns.insert(tree.unknowns.end(), first.unknowns.begin() + first.group_begin[g],
                         first.unknowns.begin() + first.group_begin[g + 1]);
    tree.group_begin.push_back(static_cast<int>(tree.unknowns.size()));
    for (const int other : graph[g]) {
      if (place[other] > place[g]) tree.groups.neighbours.push_back(place[other]);
    }
    tree.groups.Close();
    tree.nodes[node_of[heads[g]]].group_end = place[g] + 1;
  }
  return tree;
}

FactorGuess GuessFactor(Workspace& workspace, const SparsePattern& pattern,
                        const UnknownLayout& layout) {
  const int count = static_cast<int>(layout.positions.size());
  const Reservation passing(workspace, 16 * pattern.begin[count]);
  const VertexGraph mesh = GraphOfVertices(pattern, layout);
  const DissectionSample sample = SampleDissection(workspace, mesh.graph, mesh.positions);
  const auto is_separator = [&](int vertex) {
    return vertex < 0 || (mesh.nodes[vertex] >= 0 && sample.is_separator[mesh.nodes[vertex]] != 0);
  };
  const double vertices = std::ranges::count(sample.is_separator, 1);
  double unknowns = vertices;
  for (int k = count; k < pattern.size(); ++k) {
    if (layout.is_free(k) && std::ranges::all_of(layout.anchors[k], is_separator)) ++unknowns;
  }
  const auto total = [&](double density, double matrix_entries) {
    // The leaves fill in to about twice their entries of the matrix.
    FactorSize size = {matrix_entries, 0};
    for (const SampledFront& front : sample.fronts) {
      const double pivots = density * front.separator;
      const double rows = pivots + density * front.border;
      size.entries += front.copies * pivots * rows;
      size.multiplications += front.copies * FrontWork(pivots, rows);
    }
    return size;
  };
  return {total(unknowns / std::max(vertices, 1.0), pattern.columns.size()),
          total(1, mesh.graph.neighbours.size())};
}

}  // namespace stave::algebra
