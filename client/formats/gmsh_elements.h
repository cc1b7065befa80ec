// Gmsh's types of element, and where their nodes lie.
#pragma once

#include <array>
#include <optional>
#include <span>

namespace stave::client {

struct GmshType {
  // Null for a number that is not known.
  static std::optional<GmshType> Find(int number);

  int dimension = 0;
  int corners = 0;  // They are the first nodes.
  int nodes = 0;
  int order = 1;
  // By their corners. After the corners come `order` - 1 nodes for each, evenly along it.
  std::span<const std::array<int, 2>> edges;
  // Those with four sides that have a node at their centre, by their corners. These nodes come
  // next. Only elements of order 2 list any.
  std::span<const std::array<int, 4>> faces;
};

}  // namespace stave::client
