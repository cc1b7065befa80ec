#include "server/problem/given_groups.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/base/status_macros.h"
#include "server/problem/curved.h"

namespace stave {
namespace {

// The four-sided faces, by the diagonal along which they are not cut.
using UncutDiagonals = absl::flat_hash_map<std::array<int, 2>, Quadrilateral>;

// A half of a face along the other diagonal stands for one of the halves that the mesh has.
void FollowCut(const UncutDiagonals& uncut, Corners& triangle) {
  for (int k = 0; k < 3; ++k) {
    const auto found = uncut.find(EdgeEnds(triangle[(k + 1) % 3], triangle[(k + 2) % 3]));
    if (found == uncut.end()) continue;
    const auto [a, b, c, d] = found->second;
    if (triangle[k] == a || triangle[k] == c) triangle = {a, c, triangle[k] == a ? b : d, -1};
    return;
  }
}

// A group's cells, or the sorted corners of its elements, each once.
absl::StatusOr<std::vector<Corners>> ListElements(const GroupDescription& group, int64_t vertices,
                                                  const UncutDiagonals& uncut,
                                                  const Domain& domain) {
  const bool of_cells = group.dimension == domain.dimension;
  const std::vector<int>& numbers = of_cells ? group.cells : group.corners;
  const auto available = of_cells ? std::ssize(domain.given_cells) : vertices;
  if (group.dimension < 0 || group.dimension > domain.dimension) {
    return BadKey("domain", "group ", group.tag, " has the dimension ", group.dimension);
  }
  const int size = of_cells ? 1 : group.dimension + 1;
  if (numbers.size() % size != 0 ||
      std::ranges::any_of(numbers, [&](int k) { return k < 0 || k >= available; })) {
    return BadKey("domain", "group ", group.tag, " refers to ", of_cells ? "cells" : "vertices",
                  " that the mesh does not have");
  }
  std::vector<Corners> elements;
  for (auto first = numbers.begin(); first != numbers.end(); first += size) {
    Corners given = {-1, -1, -1, -1};
    std::copy_n(first, size, given.begin());
    if (size == 3) FollowCut(uncut, given);
    Corners& element = elements.emplace_back(Corners{-1, -1, -1, -1});
    std::ranges::partial_sort_copy(std::span(given).first(size), std::span(element).first(size));
  }
  std::ranges::sort(elements);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
  return elements;
}

Domain::Group GatherGroup(const GroupDescription& given, std::span<const Corners> elements,
                          const FacetIndex& facets, const CurvedEdges& curved,
                          const Domain& domain) {
  Domain::Group group = {given.name, given.tag, given.dimension};
  for (const Corners& element : elements) {
    if (group.dimension == domain.dimension) {
      group.members.push_back(element[0]);
      group.measure += domain.given_cells[element[0]].measure;
      continue;
    }
    group.measure += curved.SimplexOf(domain.vertices, element).Measure(domain.coordinates);
    if (group.dimension < domain.dimension - 1) continue;
    const FacetIndex::Use* facet = facets.Find(std::span(element).first(domain.dimension));
    if (facet == nullptr) {
      ++group.stray;
    } else if (facet->side < 0) {
      ++group.interior;
    } else {
      group.members.push_back(domain.sides[facet->side].given);
    }
  }
  std::ranges::sort(group.members);
  group.members.erase(std::unique(group.members.begin(), group.members.end()), group.members.end());
  return group;
}

}  // namespace

void MergeHalvesOfFaces(std::span<const Quadrilateral> faces, const FacetIndex& facets,
                        Domain& domain) {
  if (faces.empty()) return;
  std::vector<int> into(domain.given_sides.size());
  std::iota(into.begin(), into.end(), 0);
  for (const Quadrilateral& face : faces) {
    const FacetIndex::Use* first = facets.Find(std::array{face[0], face[1], face[2]});
    const FacetIndex::Use* second = facets.Find(std::array{face[0], face[2], face[3]});
    if (first == nullptr || second == nullptr || first->side < 0 || second->side < 0) continue;
    const int kept = std::min(first->side, second->side);
    into[std::max(first->side, second->side)] = kept;
    domain.given_sides[kept].centre = MeanOf(domain.vertices, face);
  }
  domain.MergeGivenSides(into);
}

absl::Status AddGivenGroups(const MeshDescription& mesh, std::span<const Quadrilateral> faces,
                            const FacetIndex& facets, Domain& domain) {
  UncutDiagonals uncut;
  for (const Quadrilateral& face : faces) uncut[EdgeEnds(face[1], face[3])] = face;
  const CurvedEdges curved(domain.curved_edges);
  const int64_t vertices = std::ssize(mesh.coordinates) / mesh.dimension;
  for (const GroupDescription& group : mesh.groups) {
    STAVE_ASSIGN_OR_RETURN(const std::vector<Corners> elements,
                           ListElements(group, vertices, uncut, domain));
    domain.groups.push_back(GatherGroup(group, elements, facets, curved, domain));
  }
  return absl::OkStatus();
}

}  // namespace stave
