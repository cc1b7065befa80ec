#include "server/problem/given_mesh.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "server/base/status_macros.h"
#include "server/problem/cell_splitting.h"
#include "server/problem/curved.h"
#include "server/problem/facet_index.h"
#include "server/problem/given_groups.h"
#include "server/problem/limits.h"
#include "server/problem/periodic.h"
#include "server/problem/round_parts.h"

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
  int64_t simplices = 0;
  for (const int count : mesh.corner_counts) {
    simplices += mesh.dimension < 3 ? 1 : count == 8 ? 6 : std::clamp(count, 4, 6) - 3;
  }
  STAVE_RETURN_IF_ERROR(
      CheckLimit("domain", simplices, kMaxMeshCells, "cells, once they are split,"));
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
    const bool known = count == mesh.dimension + 1 || (mesh.dimension == 2 && count == 4) ||
                       (mesh.dimension == 3 && (count == 5 || count == 6 || count == 8));
    if (!known || count > std::ssize(rest)) {
      return BadKey(EntryKey("domain.cells", cells.size()), "a cell in ", mesh.dimension,
                    "D needs ", std::array{"2", "3 or 4", "4, 5, 6 or 8"}[mesh.dimension - 1],
                    " corners");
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

absl::Status CheckVertexList(std::span<const int> numbers, size_t size, const char* what,
                             size_t vertices) {
  const auto exists = [&](int k) { return k >= 0 && static_cast<size_t>(k) < vertices; };
  if (numbers.size() % size == 0 && std::ranges::all_of(numbers, exists)) return absl::OkStatus();
  return BadKey("domain", "each of the mesh's ", what, " needs ", size, " of its ", vertices,
                " vertices");
}

// A segment has the same points wherever its middle node is.
CurvedEdges ListMiddles(const MeshDescription& mesh, std::span<const Point> vertices) {
  CurvedEdges middles;
  for (size_t k = 0; mesh.dimension > 1 && k < mesh.edge_nodes.size(); k += 3) {
    middles.Set(mesh.edge_nodes[k], mesh.edge_nodes[k + 1], vertices[mesh.edge_nodes[k + 2]]);
  }
  return middles;
}

// The periodic pairs that are asked for, and whose vertices are both corners.
absl::StatusOr<std::vector<int>> ListPairs(const DomainDescription& description, size_t vertices) {
  std::vector<int> pairs;
  if (!description.periodic) return pairs;
  const MeshDescription& mesh = *description.mesh;
  STAVE_RETURN_IF_ERROR(CheckVertexList(mesh.periodic_pairs, 2, "periodic pairs", vertices));
  std::vector<bool> used(vertices);
  for (const int vertex : mesh.corners) used[vertex] = true;
  for (size_t k = 0; k < mesh.periodic_pairs.size(); k += 2) {
    const int a = mesh.periodic_pairs[k];
    const int b = mesh.periodic_pairs[k + 1];
    if (used[a] && used[b]) pairs.insert(pairs.end(), {a, b});
  }
  if (!pairs.empty()) return pairs;
  return BadKey(
      "domain.periodic", "the mesh pairs no sides; in Gmsh, pair them with Periodic ",
      "Curve or Periodic Surface, and put them in a physical group so that they are saved");
}

absl::Status AddGivenCell(std::span<const int> corners, CellSplitter& splitter, Domain& domain) {
  const int number = static_cast<int>(domain.given_cells.size());
  const Point centre = corners.size() > 4 ? MeanOf(domain.vertices, corners)
                                          : Simplex::Of(domain.vertices, corners).Centre();
  const std::vector<Corners> simplices = splitter.Split(corners);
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

// Gives the domain those of the middles that belong to its cells' edges.
absl::Status BendCells(const CurvedEdges& middles, Domain& domain) {
  if (middles.empty()) return absl::OkStatus();
  CurvedEdges used;
  for (const Corners& cell : domain.cells) {
    for (int a = 1; a <= domain.dimension; ++a) {
      for (int b = 0; b < a; ++b) {
        if (const Point* middle = middles.Find(cell[a], cell[b]))
          used.Set(cell[a], cell[b], *middle);
      }
    }
  }
  domain.SetCurvedEdges(used);
  const CurvedEdges curved(domain.curved_edges);
  for (size_t cell = 0; cell < domain.cells.size(); ++cell) {
    if (curved.SimplexOf(domain.vertices, domain.cells[cell]).LeastStretch() > 0) continue;
    const int given = domain.cell_origin[cell];
    return BadKey(EntryKey("domain.cells", given), "the curved cell near ",
                  PointText(domain.given_cells[given].centre, domain.dimension),
                  " is inverted: its sides bend so far that it overlaps itself. Mesh more finely ",
                  "there, or let the mesher mend it (in Gmsh: Mesh.HighOrderOptimize = 2)");
  }
  return absl::OkStatus();
}

// The first `given` vertices are the description's. `pairs` is renumbered too.
void DropUnusedVertices(size_t given, std::span<int> pairs, Domain& domain) {
  std::vector<int> numbers(domain.vertices.size(), -1);
  for (const Corners& cell : domain.cells) {
    for (int k = 0; k <= domain.dimension; ++k) numbers[cell[k]] = 0;
  }
  int kept = 0;
  for (size_t vertex = 0; vertex < numbers.size(); ++vertex) {
    if (numbers[vertex] < 0) continue;
    domain.vertices[kept] = domain.vertices[vertex];
    numbers[vertex] = kept++;
    if (vertex < given) domain.given_vertices = kept;
  }
  domain.vertices.resize(kept);
  for (Corners& cell : domain.cells) {
    for (int k = 0; k <= domain.dimension; ++k) cell[k] = numbers[cell[k]];
  }
  for (CurvedEdge& edge : domain.curved_edges)
    edge.ends = {numbers[edge.ends[0]], numbers[edge.ends[1]]};
  for (int& vertex : pairs) vertex = numbers[vertex];
}

// Fills the domain's cells, curved edges, sides and groups.
absl::Status SplitAndGroup(const MeshDescription& mesh, std::span<const std::span<const int>> cells,
                           std::span<const int> pairs, Domain& domain, Warnings& warnings) {
  CurvedEdges middles = ListMiddles(mesh, domain.vertices);
  const std::vector<int> twins =
      pairs.empty() ? std::vector<int>() : TwinsOf(pairs, domain.vertices.size());
  CellSplitter splitter(domain.dimension, cells, twins, domain.vertices, middles);
  for (const std::span<const int> cell : cells) {
    STAVE_RETURN_IF_ERROR(AddGivenCell(cell, splitter, domain));
  }
  STAVE_ASSIGN_OR_RETURN(const FacetIndex facets, FacetIndex::Build(domain));
  STAVE_RETURN_IF_ERROR(CheckConformity(domain, warnings));
  STAVE_RETURN_IF_ERROR(BendCells(middles, domain));
  MergeHalvesOfFaces(splitter.faces(), facets, domain);
  domain.MeasureGivenParts();
  return AddGivenGroups(mesh, splitter.faces(), facets, domain);
}

}  // namespace

absl::StatusOr<Domain> ImportMesh(const DomainDescription& description, Warnings& warnings) {
  const MeshDescription& mesh = *description.mesh;
  STAVE_RETURN_IF_ERROR(CheckDimension(mesh.dimension, description.coordinates));
  STAVE_RETURN_IF_ERROR(CheckMeshSizes(mesh));
  Domain domain = {mesh.dimension, description.coordinates};
  STAVE_ASSIGN_OR_RETURN(domain.vertices, ScaleVertices(description));
  const size_t vertices = domain.vertices.size();
  STAVE_ASSIGN_OR_RETURN(const auto cells, ListCells(mesh));
  STAVE_RETURN_IF_ERROR(CheckVertexList(mesh.edge_nodes, 3, "edge nodes", vertices));
  STAVE_ASSIGN_OR_RETURN(std::vector<int> pairs, ListPairs(description, vertices));
  if (domain.coordinates != Coordinates::kCartesian) {
    std::vector<int> used = mesh.corners;
    used.insert(used.end(), mesh.edge_nodes.begin(), mesh.edge_nodes.end());
    STAVE_RETURN_IF_ERROR(SnapToAxis(used, domain.vertices));
  }
  STAVE_RETURN_IF_ERROR(SplitAndGroup(mesh, cells, pairs, domain, warnings));
  DropUnusedVertices(vertices, pairs, domain);
  if (!pairs.empty()) STAVE_RETURN_IF_ERROR(JoinPeriodicSides(pairs, domain, warnings));
  if (mesh.edge_nodes.empty()) WarnOfPolygon(domain, warnings);
  return domain;
}

}  // namespace stave
