#include "server/problem/given_mesh.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "server/base/status_macros.h"
#include "server/problem/facet_index.h"
#include "server/problem/limits.h"

namespace stave {
namespace {

absl::Status CheckMeshSizes(const MeshDescription& mesh) {
  if (mesh.coordinates.size() % mesh.dimension != 0) {
    return BadKey("domain.vertices", "each vertex needs ", mesh.dimension, " coordinates");
  }
  if (mesh.corners.empty()) return BadKey("domain.cells", "the mesh has no cells");
  const size_t cells = mesh.corner_counts.empty() ? mesh.corners.size() / (mesh.dimension + 1)
                                                  : mesh.corner_counts.size();
  STAVE_RETURN_IF_ERROR(
      CheckLimit("domain", mesh.coordinates.size() / mesh.dimension, kMaxMeshVertices, "vertices"));
  STAVE_RETURN_IF_ERROR(CheckLimit("domain", cells, kMaxMeshCells, "cells"));
  STAVE_RETURN_IF_ERROR(CheckLimit("domain", mesh.groups.size(), kMaxGroups, "groups"));
  size_t members = 0;
  for (const GroupDescription& group : mesh.groups) {
    members += group.cells.size() + group.corners.size();
    STAVE_RETURN_IF_ERROR(
        CheckLimit("domain", group.name.size(), kMaxNameLength, "characters in a group's name"));
  }
  return CheckLimit("domain", members, kMaxGroupMembers, "members of groups");
}

absl::StatusOr<std::vector<Point>> ScaleVertices(const DomainDescription& description) {
  const MeshDescription& mesh = *description.mesh;
  std::vector<Point> vertices(mesh.coordinates.size() / mesh.dimension);
  for (size_t k = 0; k < mesh.coordinates.size(); ++k) {
    const double scaled = ScaleCoordinate(mesh.coordinates[k], description.scale);
    if (!(std::abs(scaled) <= kLargestCoordinate)) {
      return BadKey(EntryKey("domain.vertices", k / mesh.dimension),
                    "a coordinate must be finite, and after scaling at most ", kLargestCoordinate,
                    " in size, but is ", mesh.coordinates[k]);
    }
    vertices[k / mesh.dimension][k % mesh.dimension] = scaled;
  }
  return vertices;
}

// Moves vertices that a mesher left beside the axis by rounding onto it.
absl::Status SnapToAxis(std::span<const int> used, std::vector<Point>& vertices) {
  double outer = 0;
  for (const int vertex : used) outer = std::max(outer, vertices[vertex][0]);
  for (const int vertex : used) {
    double& radius = vertices[vertex][0];
    if (std::abs(radius) <= 1e-10 * outer) radius = 0;
    if (radius < 0) {
      return BadKey(EntryKey("domain.vertices", vertex),
                    "x is the radius and cannot be negative, but is ", radius);
    }
  }
  return absl::OkStatus();
}

// The corners of each given cell.
absl::StatusOr<std::vector<std::span<const int>>> ListCells(const MeshDescription& mesh) {
  const auto vertices = std::ssize(mesh.coordinates) / mesh.dimension;
  const bool counted = !mesh.corner_counts.empty();
  std::vector<std::span<const int>> cells;
  std::span<const int> rest = mesh.corners;
  while (counted ? cells.size() < mesh.corner_counts.size() : !rest.empty()) {
    const int count = counted ? mesh.corner_counts[cells.size()] : mesh.dimension + 1;
    const bool known = count == mesh.dimension + 1 || (mesh.dimension == 2 && count == 4);
    if (!known || count > std::ssize(rest)) {
      return BadKey(EntryKey("domain.cells", cells.size()), "a cell in ", mesh.dimension,
                    "D needs ", mesh.dimension + 1, mesh.dimension == 2 ? " or 4" : "", " corners");
    }
    for (const int vertex : rest.first(count)) {
      if (vertex >= 0 && vertex < vertices) continue;
      return BadKey(EntryKey("domain.cells", cells.size()), "there is no vertex ", vertex, "; the ",
                    vertices, " vertices are counted from 0");
    }
    cells.push_back(rest.first(count));
    rest = rest.subspan(count);
  }
  if (!rest.empty()) return BadKey("domain.cells", "there are more corners than the cells need");
  return cells;
}

// Along the diagonal that gives the better triangles, which is inside if either is. Returns none
// if the quadrilateral is flat or crosses itself.
std::vector<Corners> SplitQuadrilateral(std::span<const Point> vertices, std::span<const int> q) {
  std::vector<Corners> best;
  double best_quality = 0;
  for (int k = 0; k < 2; ++k) {
    const std::vector<Corners> halves = {{q[k], q[k + 1], q[k + 2], -1},
                                         {q[k], q[k + 2], q[(k + 3) % 4], -1}};
    std::array<double, 2> shapes = {};
    for (int half = 0; half < 2; ++half) {
      const Simplex triangle = Simplex::Of(vertices, halves[half]);
      shapes[half] = triangle.SignedMeasure() / std::pow(triangle.LongestEdge(), 2);
    }
    const double quality = std::min(std::abs(shapes[0]), std::abs(shapes[1]));
    // A rectangle is a tie, which rounding must not decide.
    if (shapes[0] * shapes[1] > 0 && quality > best_quality * (1 + 1e-6)) {
      best = halves;
      best_quality = quality;
    }
  }
  return best;
}

absl::Status AddGivenCell(std::span<const int> corners, Domain& domain) {
  const int number = static_cast<int>(domain.given_cells.size());
  const Point centre = Simplex::Of(domain.vertices, corners).Centre();
  std::vector<Corners> simplices = {{-1, -1, -1, -1}};
  if (std::ssize(corners) == domain.dimension + 1) {
    std::ranges::copy(corners, simplices[0].begin());
  } else {
    simplices = SplitQuadrilateral(domain.vertices, corners);
  }
  const auto degenerate = [&](const Corners& simplex) {
    return Simplex::Of(domain.vertices, simplex).IsDegenerate();
  };
  if (simplices.empty() || std::ranges::any_of(simplices, degenerate)) {
    return BadKey(EntryKey("domain.cells", number), "the cell near ",
                  PointText(centre, domain.dimension), " is degenerate: ",
                  simplices.empty() ? "it is flat, or its corners are not in order around it"
                                    : "its corners coincide or it is flat");
  }
  domain.given_cells.push_back({centre});
  domain.cells.insert(domain.cells.end(), simplices.begin(), simplices.end());
  domain.cell_origin.resize(domain.cells.size(), number);
  return absl::OkStatus();
}

// A group's cells, or the sorted corners of its elements, each once.
absl::StatusOr<std::vector<Corners>> ListElements(const GroupDescription& group,
                                                  const Domain& domain) {
  const bool of_cells = group.dimension == domain.dimension;
  const std::vector<int>& numbers = of_cells ? group.cells : group.corners;
  const auto available = of_cells ? std::ssize(domain.given_cells) : std::ssize(domain.vertices);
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
    Corners& element = elements.emplace_back(Corners{-1, -1, -1, -1});
    std::partial_sort_copy(first, first + size, element.begin(), element.begin() + size);
  }
  std::ranges::sort(elements);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
  return elements;
}

absl::Status AddGivenGroup(const GroupDescription& given, const FacetIndex& facets,
                           Domain& domain) {
  STAVE_ASSIGN_OR_RETURN(const std::vector<Corners> elements, ListElements(given, domain));
  Domain::Group group = {given.name, given.tag, given.dimension};
  for (const Corners& element : elements) {
    if (group.dimension == domain.dimension) {
      group.members.push_back(element[0]);
      group.measure += domain.given_cells[element[0]].measure;
      continue;
    }
    group.measure += Simplex::Of(domain.vertices, element).Measure(domain.coordinates);
    if (group.dimension < domain.dimension - 1) continue;
    const FacetIndex::Use* facet = facets.Find(std::span(element).first(domain.dimension));
    if (facet == nullptr) {
      ++group.stray;
    } else if (facet->side < 0) {
      ++group.interior;
    } else {
      group.members.push_back(facet->side);
    }
  }
  domain.groups.push_back(std::move(group));
  return absl::OkStatus();
}

void DropUnusedVertices(std::span<const int> corners, Domain& domain) {
  std::vector<int> numbers(domain.vertices.size(), -1);
  for (const int vertex : corners) numbers[vertex] = 0;
  int kept = 0;
  for (size_t vertex = 0; vertex < numbers.size(); ++vertex) {
    if (numbers[vertex] < 0) continue;
    domain.vertices[kept] = domain.vertices[vertex];
    numbers[vertex] = kept++;
  }
  domain.vertices.resize(kept);
  domain.given_vertices = kept;
  for (Corners& cell : domain.cells) {
    for (int k = 0; k <= domain.dimension; ++k) cell[k] = numbers[cell[k]];
  }
}

}  // namespace

absl::StatusOr<Domain> ImportMesh(const DomainDescription& description, Warnings& warnings) {
  const MeshDescription& mesh = *description.mesh;
  STAVE_RETURN_IF_ERROR(CheckDimension(mesh.dimension, description.coordinates));
  STAVE_RETURN_IF_ERROR(CheckMeshSizes(mesh));
  Domain domain = {mesh.dimension, description.coordinates};
  STAVE_ASSIGN_OR_RETURN(domain.vertices, ScaleVertices(description));
  STAVE_ASSIGN_OR_RETURN(const auto cells, ListCells(mesh));
  if (domain.coordinates != Coordinates::kCartesian) {
    STAVE_RETURN_IF_ERROR(SnapToAxis(mesh.corners, domain.vertices));
  }
  for (const std::span<const int> cell : cells) STAVE_RETURN_IF_ERROR(AddGivenCell(cell, domain));
  STAVE_ASSIGN_OR_RETURN(const FacetIndex facets, FacetIndex::Build(domain));
  STAVE_RETURN_IF_ERROR(CheckConformity(domain, warnings));
  domain.MeasureGivenParts();
  for (const GroupDescription& group : mesh.groups) {
    STAVE_RETURN_IF_ERROR(AddGivenGroup(group, facets, domain));
  }
  DropUnusedVertices(mesh.corners, domain);
  return domain;
}

}  // namespace stave
