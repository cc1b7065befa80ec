#include "server/problem/interfaces.h"

#include <algorithm>
#include <compare>
#include <optional>

namespace stave {
namespace {

struct FacetOfCell {
  std::array<int, kMaxDimension> vertices = {-1, -1, -1};  // Ascending; twins count as one.
  int label = 0;
  int cell = 0;
  int opposite = 0;

  auto operator<=>(const FacetOfCell& other) const = default;
};

}  // namespace

std::vector<InterfaceFacet> FindInterfaces(const Domain& domain, std::span<const int> labels) {
  const int d = domain.dimension;
  const auto vertex_of = [&](int cell, int corner) {
    const int vertex = domain.cells[cell][corner];
    return domain.twins.empty() ? vertex : domain.twins[vertex];
  };
  // Only a facet whose vertices all touch cells of several labels can be one.
  std::vector<std::optional<int>> seen(domain.vertices.size());
  std::vector<bool> shared(domain.vertices.size());
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    const int label = labels[domain.cell_origin[cell]];
    for (int corner = 0; corner <= d; ++corner) {
      const int vertex = vertex_of(cell, corner);
      if (seen[vertex].value_or(label) != label) shared[vertex] = true;
      seen[vertex] = label;
    }
  }
  std::vector<FacetOfCell> candidates;
  for (int cell = 0; cell < std::ssize(domain.cells); ++cell) {
    for (int opposite = 0; opposite <= d; ++opposite) {
      FacetOfCell facet = {
          .label = labels[domain.cell_origin[cell]], .cell = cell, .opposite = opposite};
      int size = 0;
      for (int corner = 0; corner <= d; ++corner) {
        const int vertex = vertex_of(cell, corner);
        if (corner != opposite && shared[vertex]) facet.vertices[size++] = vertex;
      }
      if (size < d) continue;
      std::ranges::sort(facet.vertices);
      candidates.push_back(facet);
    }
  }
  std::ranges::sort(candidates);

  std::vector<InterfaceFacet> facets;
  for (size_t k = 1; k < candidates.size(); ++k) {
    const FacetOfCell& a = candidates[k - 1];
    const FacetOfCell& b = candidates[k];
    if (a.vertices != b.vertices || a.label == b.label) continue;
    const int a_corner = domain.cells[a.cell][a.opposite == 0 ? 1 : 0];
    const bool periodic = std::ranges::count(domain.cells[b.cell], a_corner) == 0;
    facets.push_back({{a.cell, b.cell}, {a.opposite, b.opposite}, periodic});
  }
  return facets;
}

}  // namespace stave
