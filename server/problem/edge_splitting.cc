#include "server/problem/edge_splitting.h"

#include <limits>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/problem/curved.h"

namespace stave {
namespace {

// Leads the edges from the middle of the edge between the corners a and b along the cell's map.
void BendNewEdges(const CurvedSimplex& shape, const Corners& cell, int a, int b, int middle,
                  CurvedEdges& curved) {
  for (int corner = 0; shape.is_curved() && corner < shape.straight().size; ++corner) {
    CurvedSimplex::Weights weights = {};
    weights[a] = weights[b] = 0.25;
    weights[corner] += 0.5;
    curved.Set(middle, cell[corner], shape.At(weights));
  }
}

}  // namespace

void HalveEdges(std::span<const std::array<int, 2>> edges, Domain& domain) {
  CurvedEdges curved(domain.curved_edges);
  absl::flat_hash_map<std::array<int, 2>, int> middles;
  for (const auto& [a, b] : edges) {
    middles[{a, b}] = static_cast<int>(domain.vertices.size());
    const Point* bent = curved.Find(a, b);
    domain.vertices.push_back(
        bent != nullptr ? *bent : Between(domain.vertices[a], domain.vertices[b], 0.5));
  }
  // Per cell and corner: the given side opposite, if any.
  std::vector<Corners> sides(domain.cells.size(), {-1, -1, -1, -1});
  for (const Domain::Side& side : domain.sides) sides[side.cell][side.opposite] = side.given;

  for (size_t cell = 0; cell < domain.cells.size();) {
    const Corners corners = domain.cells[cell];
    std::array<int, 3> first = {std::numeric_limits<int>::max(), -1, -1};
    for (int a = 1; a <= domain.dimension; ++a) {
      for (int b = 0; b < a; ++b) {
        const auto found = middles.find(EdgeEnds(corners[a], corners[b]));
        if (found != middles.end() && found->second < first[0]) first = {found->second, a, b};
      }
    }
    const auto [middle, a, b] = first;
    if (a < 0) {
      ++cell;
      continue;
    }
    BendNewEdges(curved.SimplexOf(domain.vertices, corners), corners, a, b, middle, curved);
    domain.cells.push_back(corners);
    domain.cell_origin.push_back(domain.cell_origin[cell]);
    sides.push_back(sides[cell]);
    domain.cells[cell][a] = domain.cells.back()[b] = middle;
    sides[cell][b] = sides.back()[a] = -1;
  }

  for (const auto& [a, b] : edges) curved.Erase(a, b);
  domain.SetCurvedEdges(curved);
  domain.sides.clear();
  for (int cell = 0; cell < std::ssize(sides); ++cell) {
    for (int k = 0; k <= domain.dimension; ++k) {
      if (sides[cell][k] >= 0) domain.sides.push_back({cell, k, sides[cell][k]});
    }
  }
}

}  // namespace stave
