// A binary tree of bounding boxes, which finds the few simplices of a mesh that matter at a point.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/mesh/simplex.h"

namespace stave {

class BoxTree {
 public:
  // A node's first child follows it.
  struct Node {
    BoundingBox bounds;
    int item = 0;           // One of the items below; a leaf's only one.
    int second_child = -1;  // Negative in a leaf.
  };

  // The items are the positions in `boxes`, which is not empty.
  explicit BoxTree(std::span<const BoundingBox> boxes);

  // The root is node 0.
  const Node& node(int index) const { return nodes_[index]; }

  // The items whose boxes hold the point.
  std::vector<int> ItemsAt(const Point& point) const;

 private:
  struct Placed {
    Point centre;
    int item;
  };
  int Build(std::span<const BoundingBox> boxes, std::span<Placed> items);

  std::vector<Node> nodes_;
};

}  // namespace stave
