#include "server/algebra/fronts.h"

#include <algorithm>
#include <array>

namespace stave::algebra {
namespace {

// A factorisation of fewer multiplications, some 2 milliseconds, is one branch.
constexpr double kBranchedFrom = 8e6;
// Else no branch has more than this share of the work.
constexpr double kBranchShare = 1.0 / 12;

void ListRows(const EliminationTree& tree, Fronts& all) {
  // The later groups of the fronts whose parents are still to come.
  std::vector<std::vector<int>> later(all.fronts.size());
  std::vector<int> seen(tree.groups.size(), -1);
  std::vector<int> local(tree.unknowns.size());
  for (int f = 0, begin = 0; f < std::ssize(all.fronts); begin = tree.nodes[f++].group_end) {
    if (f % 256 == 0) all.workspace.Poll();
    const Front& front = all.fronts[f];
    const int end = tree.nodes[f].group_end;
    const auto add = [&](std::span<const int> groups) {
      for (const int g : groups) {
        if (g >= end && std::exchange(seen[g], f) != f) later[f].push_back(g);
      }
    };
    later[f].reserve(front.rest());
    for (int c = front.child; c >= 0; c = all.fronts[c].sibling) add(std::exchange(later[c], {}));
    for (int g = begin; g < end; ++g) add(tree.groups[g]);
    std::ranges::sort(later[f]);
    int count = 0;
    const auto list = [&](int first, int last) {
      for (int place = first; place < last; ++place) {
        all.rows[front.rows + count] = place;
        local[place] = count++;
      }
    };
    list(front.first, front.first + front.pivots);
    for (const int g : later[f]) list(tree.group_begin[g], tree.group_begin[g + 1]);
    for (int c = front.child; c >= 0; c = all.fronts[c].sibling) {
      const Front& child = all.fronts[c];
      for (int64_t k = child.rows + child.pivots; k < child.rows + child.size; ++k) {
        all.in_parent[k] = local[all.rows[k]];
      }
    }
  }
}

void ListEntries(const SparsePattern& pattern, Fronts& all) {
  std::vector<int> place(pattern.size(), -1);
  for (int k = 0; k < std::ssize(all.unknowns); ++k) place[all.unknowns[k]] = k;
  for (int k = 0; k < pattern.size(); ++k) {
    if (place[k] < 0) all.fixed.push_back(k);
  }
  Buffer<uint32_t> mirrors(all.workspace, pattern.columns.size());
  std::vector<int64_t> next = pattern.begin;
  for (size_t e = 0; e < mirrors.size(); ++e) mirrors[e] = next[pattern.columns[e]]++;
  all.entries = Buffer<FrontEntry>(all.workspace, (pattern.columns.size() + pattern.size()) / 2);
  std::vector<int> local(all.unknowns.size());
  int64_t count = 0;
  for (Front& front : all.fronts) {
    for (int k = 0; k < front.size; ++k) local[all.rows[front.rows + k]] = k;
    front.entries = count;
    for (int j = 0; j < front.pivots; ++j) {
      const int row = all.unknowns[front.first + j];
      for (int64_t e = pattern.begin[row]; e < pattern.begin[row + 1]; ++e) {
        const int other = place[pattern.columns[e]];
        if (other < front.first + j) continue;
        all.entries[count++] = {static_cast<uint32_t>(e), mirrors[e],
                                static_cast<uint32_t>(int64_t{j} * front.size + local[other])};
      }
    }
    front.entries_end = count;
  }
}

// An update is written while its children's are read. So even and odd generations have a stack
// each, and these grow towards each other from the two ends of one array.
void StackUpdates(std::span<const uint8_t> is_odd, Branch& branch, Fronts& all) {
  std::array<int64_t, 2> height = {};
  const auto area = [](const Front& front) { return int64_t{front.rest()} * front.rest(); };
  for (int f = branch.begin; f < branch.end; ++f) {
    Front& front = all.fronts[f];
    if (front.own_update < 0) {
      front.update = height[is_odd[f]];
      height[is_odd[f]] += area(front);
    }
    branch.stack = std::max(branch.stack, height[0] + height[1]);
    for (int c = front.child; c >= 0; c = all.fronts[c].sibling) {
      height[is_odd[c]] -= area(all.fronts[c]);
    }
  }
  for (int f = branch.begin; f < branch.end; ++f) {
    Front& front = all.fronts[f];
    if (is_odd[f] != 0) front.update = branch.stack - front.update - area(front);
  }
}

void FindBranches(const EliminationTree& tree, Fronts& all) {
  const int count = static_cast<int>(all.fronts.size());
  std::vector<uint8_t> is_odd(count);
  for (int f = count - 1; f >= 0; --f) {
    if (tree.nodes[f].parent >= 0) is_odd[f] = 1 - is_odd[tree.nodes[f].parent];
  }
  if (tree.factor.multiplications < kBranchedFrom) {
    all.branches.push_back({0, count, 0, tree.factor.multiplications});
  } else {
    std::vector<double> work(count);
    std::vector<int> members(count, 1);
    for (int f = 0; f < count; ++f) {
      work[f] += FrontWork(all.fronts[f].pivots, all.fronts[f].size);
      if (const int parent = tree.nodes[f].parent; parent >= 0) {
        work[parent] += work[f];
        members[parent] += members[f];
      }
    }
    const double most = kBranchShare * tree.factor.multiplications;
    for (int f = 0; f < count; ++f) {
      if (work[f] > most) {
        all.trunk.push_back(f);
      } else if (tree.nodes[f].parent < 0 || work[tree.nodes[f].parent] > most) {
        all.branches.push_back({f + 1 - members[f], f + 1, 0, work[f]});
      } else {
        continue;
      }
      all.fronts[f].own_update = all.own_updates++;
    }
    std::ranges::stable_sort(all.branches, std::greater(), &Branch::work);
  }
  for (Branch& branch : all.branches) StackUpdates(is_odd, branch, all);
}

}  // namespace

Fronts::Fronts(Workspace& workspace, const SparsePattern& pattern, const EliminationTree& tree)
    : workspace(workspace),
      reservation(workspace, sizeof(Front) * tree.nodes.size() + sizeof(int) * pattern.size()),
      unknowns(tree.unknowns),
      fronts(tree.nodes.size()),
      multiplications(tree.factor.multiplications) {
  int64_t row_count = 0;
  for (int f = 0, first = 0; f < std::ssize(fronts); first += fronts[f++].pivots) {
    const EliminationTree::Node& node = tree.nodes[f];
    Front& front = fronts[f];
    front.first = first;
    front.pivots = node.pivots;
    front.size = node.size;
    front.rows = std::exchange(row_count, row_count + node.size);
    front.panel = std::exchange(factor_size, factor_size + int64_t{node.size} * node.pivots);
    if (node.parent >= 0) front.sibling = std::exchange(fronts[node.parent].child, f);
    largest = std::max(largest, node.size);
  }
  if (largest > UINT16_MAX || pattern.columns.size() > UINT32_MAX) {
    throw Interruption(absl::ResourceExhaustedError("the next step does not fit in memory"));
  }
  rows = Buffer<int>(workspace, row_count);
  in_parent = Buffer<int>(workspace, row_count);
  ListRows(tree, *this);
  ListEntries(pattern, *this);
  FindBranches(tree, *this);
}

}  // namespace stave::algebra
