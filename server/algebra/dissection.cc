#include "server/algebra/dissection.h"

#include <algorithm>
#include <array>
#include <bitset>
#include <numeric>

#include "server/algebra/separator.h"
#include "server/base/lanes.h"
#include "server/base/parallel.h"

namespace stave::algebra {
namespace {

constexpr int kLeafNodes = 64;
// Nodes around a leaf that count towards degrees. Any more share places, which only costs fill.
constexpr int kHaloNodes = 320;

struct Part {
  int first = 0;           // Its place in the order.
  std::vector<int> nodes;  // Ascending.
  Graph graph;             // Between places in `nodes`.
};

void OrderByDegree(const Graph& whole, std::span<const int> nodes, std::span<int> order) {
  using Set = std::bitset<kLeafNodes + kHaloNodes>;
  const int size = static_cast<int>(nodes.size());
  // An open hash table from nodes to their bits.
  constexpr unsigned kSlots = 1024;
  std::array<std::pair<int, int>, kSlots> table;
  table.fill({-1, 0});
  int known = 0;
  const auto bit = [&](int node) {
    unsigned slot = static_cast<unsigned>(node) * 2654435761U >> 22;
    while (table[slot].first >= 0 && table[slot].first != node) slot = (slot + 1) % kSlots;
    if (table[slot].first == node) return table[slot].second;
    if (known == kLeafNodes + kHaloNodes) return kLeafNodes + node % kHaloNodes;
    table[slot] = {node, known};
    return known++;
  };
  for (const int node : nodes) bit(node);
  std::array<Set, kLeafNodes> around;
  std::array<size_t, kLeafNodes> degree;
  for (int k = 0; k < size; ++k) {
    around[k].set(k);
    for (const int other : whole[nodes[k]]) around[k].set(bit(other));
    degree[k] = around[k].count();
  }
  for (int step = 0; step < size; ++step) {
    const auto next = std::min_element(degree.begin(), degree.begin() + size) - degree.begin();
    order[step] = nodes[next];
    degree[next] = SIZE_MAX;
    around[next].reset(next);
    for (int k = 0; k < size; ++k) {
      if (!around[next][k]) continue;
      around[k] |= around[next];
      degree[k] = around[k].reset(next).count();
    }
  }
}

// Puts the separator last in the part's places, and gives the two sides.
std::array<Part, 2> Dissect(const Part& part, std::span<const Point> positions,
                            std::span<int> order) {
  const int size = part.graph.size();
  std::vector<Point> points(size);
  for (int k = 0; k < size; ++k) points[k] = positions[part.nodes[k]];
  const std::vector<Side> sides = Separate(part.graph, points);
  std::array<Part, 2> halves;
  std::vector<int> local(size);
  int place = part.first + size - static_cast<int>(std::ranges::count(sides, Side::kSeparator));
  for (int k = 0; k < size; ++k) {
    if (sides[k] == Side::kSeparator) {
      order[place++] = part.nodes[k];
    } else {
      std::vector<int>& nodes = halves[static_cast<int>(sides[k])].nodes;
      local[k] = static_cast<int>(nodes.size());
      nodes.push_back(part.nodes[k]);
    }
  }
  halves[0].first = part.first;
  halves[1].first = part.first + static_cast<int>(halves[0].nodes.size());
  for (int k = 0; k < size; ++k) {
    if (sides[k] == Side::kSeparator) continue;
    Part& half = halves[static_cast<int>(sides[k])];
    if (half.nodes.size() <= kLeafNodes) continue;
    for (const int other : part.graph[k]) {
      if (sides[other] == sides[k]) half.graph.neighbours.push_back(local[other]);
    }
    half.graph.Close();
  }
  return halves;
}

}  // namespace

std::vector<int> DissectionOrder(const Workspace& workspace, const Graph& graph,
                                 std::span<const Point> positions) {
  std::vector<int> order(graph.size());
  std::iota(order.begin(), order.end(), 0);
  const auto is_on_line = [&](int node) {
    return graph[node].size() <= 2 && positions[node][1] == 0 && positions[node][2] == 0;
  };
  if (std::ranges::all_of(order, is_on_line)) {
    // A chain has no fill if it is eliminated from one end.
    std::ranges::stable_sort(order, {}, [&](int node) { return positions[node][0]; });
    return order;
  }
  std::vector<Part> parts(1);
  parts[0] = {0, order, graph};
  while (!parts.empty()) {
    workspace.Poll();
    std::vector<Part> halves(2 * parts.size());
    ParallelFor(workspace, parts.size(), 4 * graph.neighbours.size(), [&](size_t k) {
      const Part part = std::move(parts[k]);
      if (part.nodes.size() <= kLeafNodes) {
        Vectorised([&] { OrderByDegree(graph, part.nodes, std::span(order).subspan(part.first)); });
      } else {
        std::ranges::move(Dissect(part, positions, order), &halves[2 * k]);
      }
    });
    std::erase_if(halves, [](const Part& part) { return part.nodes.empty(); });
    parts = std::move(halves);
  }
  return order;
}

DissectionSample SampleDissection(const Workspace& workspace, const Graph& graph,
                                  std::span<const Point> positions) {
  DissectionSample sample = {{}, std::vector<uint8_t>(graph.size())};
  std::vector<int> order(graph.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<int> seen(graph.size(), -1);
  Part part = {0, order, graph};
  for (double copies = 1; part.nodes.size() > kLeafNodes;) {
    workspace.Poll();
    const int depth = static_cast<int>(sample.fronts.size());
    int border = 0;
    for (const int node : part.nodes) {
      for (const int other : graph[node]) {
        if (sample.is_separator[other] != 0 && std::exchange(seen[other], depth) != depth) ++border;
      }
    }
    std::array<Part, 2> halves = Dissect(part, positions, order);
    const int kept = static_cast<int>(halves[0].nodes.size() + halves[1].nodes.size());
    const int size = static_cast<int>(part.nodes.size());
    for (int k = kept; k < size; ++k) sample.is_separator[order[part.first + k]] = 1;
    sample.fronts.push_back({copies, size - kept, border});
    part = std::move(halves[halves[1].nodes.size() > halves[0].nodes.size() ? 1 : 0]);
    copies *= static_cast<double>(kept) / static_cast<double>(part.nodes.size());
  }
  return sample;
}

}  // namespace stave::algebra
