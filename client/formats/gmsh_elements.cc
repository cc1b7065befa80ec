#include "client/formats/gmsh_elements.h"

#include <initializer_list>

namespace stave::client {
namespace {

using GmshEdge = std::array<int, 2>;
using GmshFace = std::array<int, 4>;

constexpr auto kLineEdges = std::to_array<GmshEdge>({{0, 1}});
constexpr auto kTriangleEdges = std::to_array<GmshEdge>({{0, 1}, {1, 2}, {2, 0}});
constexpr auto kQuadrilateralEdges = std::to_array<GmshEdge>({{0, 1}, {1, 2}, {2, 3}, {3, 0}});
constexpr auto kTetrahedronEdges =
    std::to_array<GmshEdge>({{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}});
constexpr auto kPyramidEdges =
    std::to_array<GmshEdge>({{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 4}, {2, 3}, {2, 4}, {3, 4}});
constexpr auto kPrismEdges = std::to_array<GmshEdge>(
    {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}});
constexpr auto kHexahedronEdges = std::to_array<GmshEdge>({{0, 1},
                                                           {0, 3},
                                                           {0, 4},
                                                           {1, 2},
                                                           {1, 5},
                                                           {2, 3},
                                                           {2, 6},
                                                           {3, 7},
                                                           {4, 5},
                                                           {4, 7},
                                                           {5, 6},
                                                           {6, 7}});

constexpr auto kBaseFace = std::to_array<GmshFace>({{0, 1, 2, 3}});
constexpr auto kPrismFaces = std::to_array<GmshFace>({{0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}});
constexpr auto kHexahedronFaces = std::to_array<GmshFace>(
    {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}});

}  // namespace

std::optional<GmshType> GmshType::Find(int number) {
  std::optional<GmshType> found;
  // Each of a shape's types is its number, its count of nodes and its order.
  const auto offer = [&](GmshType shape, std::initializer_list<std::array<int, 3>> types) {
    for (const auto& [type, nodes, order] : types) {
      if (type != number) continue;
      shape.nodes = nodes;
      shape.order = order;
      if (order != 2 || nodes == shape.corners + std::ssize(shape.edges)) shape.faces = {};
      found = shape;
    }
  };
  offer({.dimension = 0, .corners = 1}, {{15, 1, 1}});
  offer({.dimension = 1, .corners = 2, .edges = kLineEdges},
        {{1, 2, 1}, {8, 3, 2}, {26, 4, 3}, {27, 5, 4}, {28, 6, 5}});
  offer({.dimension = 2, .corners = 3, .edges = kTriangleEdges}, {{2, 3, 1},
                                                                  {9, 6, 2},
                                                                  {20, 9, 3},
                                                                  {21, 10, 3},
                                                                  {22, 12, 4},
                                                                  {23, 15, 4},
                                                                  {24, 15, 5},
                                                                  {25, 21, 5}});
  offer({.dimension = 2, .corners = 4, .edges = kQuadrilateralEdges, .faces = kBaseFace},
        {{3, 4, 1},
         {10, 9, 2},
         {16, 8, 2},
         {36, 16, 3},
         {37, 25, 4},
         {38, 36, 5},
         {39, 12, 3},
         {40, 16, 4},
         {41, 20, 5}});
  offer({.dimension = 3, .corners = 4, .edges = kTetrahedronEdges}, {{4, 4, 1},
                                                                     {11, 10, 2},
                                                                     {29, 20, 3},
                                                                     {30, 35, 4},
                                                                     {31, 56, 5},
                                                                     {32, 22, 4},
                                                                     {33, 28, 5},
                                                                     {137, 16, 3}});
  offer({.dimension = 3, .corners = 5, .edges = kPyramidEdges, .faces = kBaseFace},
        {{7, 5, 1}, {14, 14, 2}, {19, 13, 2}, {118, 30, 3}, {119, 55, 4}});
  offer({.dimension = 3, .corners = 6, .edges = kPrismEdges, .faces = kPrismFaces},
        {{6, 6, 1}, {13, 18, 2}, {18, 15, 2}, {90, 40, 3}, {91, 75, 4}});
  offer({.dimension = 3, .corners = 8, .edges = kHexahedronEdges, .faces = kHexahedronFaces},
        {{5, 8, 1}, {12, 27, 2}, {17, 20, 2}, {92, 64, 3}, {93, 125, 4}});
  return found;
}

}  // namespace stave::client
