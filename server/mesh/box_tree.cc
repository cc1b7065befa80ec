#include "server/mesh/box_tree.h"

#include <algorithm>
#include <cassert>

namespace stave {

BoxTree::BoxTree(std::span<const BoundingBox> boxes) {
  assert(!boxes.empty());
  std::vector<Placed> items;
  items.reserve(boxes.size());
  for (const BoundingBox& box : boxes) {
    items.push_back({Between(box.low, box.high, 0.5), static_cast<int>(items.size())});
  }
  nodes_.reserve(2 * items.size());
  Build(boxes, items);
}

// Each call halves the items, so the recursion is at most 32 deep.
int BoxTree::Build(std::span<const BoundingBox> boxes, std::span<Placed> items) {
  const int index = static_cast<int>(nodes_.size());
  nodes_.push_back({boxes[items[0].item], items[0].item});
  if (items.size() == 1) return index;

  BoundingBox spread = {items[0].centre, items[0].centre};
  for (const Placed& placed : items) spread.Include({placed.centre, placed.centre});
  const auto width = [&](int axis) { return spread.high[axis] - spread.low[axis]; };
  int widest = width(1) > width(0) ? 1 : 0;
  if (width(2) > width(widest)) widest = 2;
  const auto half = std::ssize(items) / 2;
  std::nth_element(
      items.begin(), items.begin() + half, items.end(),
      [widest](const Placed& a, const Placed& b) { return a.centre[widest] < b.centre[widest]; });

  const int first = Build(boxes, items.first(half));
  const int second = Build(boxes, items.subspan(half));
  nodes_[index] = {nodes_[first].bounds, nodes_[second].item, second};
  nodes_[index].bounds.Include(nodes_[second].bounds);
  return index;
}

std::vector<int> BoxTree::ItemsAt(const Point& point) const {
  std::vector<int> items;
  std::vector<int> pending = {0};
  while (!pending.empty()) {
    const int index = pending.back();
    pending.pop_back();
    const Node& visited = nodes_[index];
    if (!visited.bounds.Contains(point)) continue;
    if (visited.second_child < 0) {
      items.push_back(visited.item);
    } else {
      pending.push_back(visited.second_child);
      pending.push_back(index + 1);
    }
  }
  return items;
}

}  // namespace stave
