// A Gmsh file, from its bytes to a checked problem.
#include <algorithm>
#include <cmath>

#include "client/formats/gmsh_mesh.h"
#include "server/problem/curved.h"
#include "server/problem/problem.h"
#include "tests/fuzz/targets.h"

namespace stave::fuzz {
namespace {

constexpr char kGmshHead[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n";

// A hexahedron with a prism beside it and a pyramid on top, and two groups.
constexpr char kSolids[] =
    "$Nodes\n11\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1\n"
    "9 2 0 0\n10 2 0 1\n11 0.5 0.5 2\n$EndNodes\n$Elements\n4\n1 3 2 7 1 1 2 3 4\n"
    "2 5 2 8 1 1 2 3 4 5 6 7 8\n3 6 2 8 1 2 9 3 6 10 7\n4 7 2 0 1 5 6 7 8 11\n$EndElements\n";

// A cube that is periodic along two axes.
constexpr char kPeriodicCube[] =
    "$Nodes\n8\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 0 0 1\n6 1 0 1\n7 1 1 1\n8 0 1 1\n$EndNodes\n"
    "$Elements\n1\n1 5 2 8 1 1 2 3 4 5 6 7 8\n$EndElements\n"
    "$Periodic\n2\n2 2 1\n4\n2 1\n3 4\n6 5\n7 8\n2 4 3\n4\n4 1\n3 2\n8 5\n7 6\n$EndPeriodic\n";

// A curved quadrilateral and a curved triangle, which make a periodic quarter of a disc.
constexpr char kCurvedSector[] =
    "$Nodes\n12\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0.5 0 0\n5 0.7 0.7 0\n6 0 0.5 0\n7 2 0 0\n8 0 2 0\n"
    "9 1.5 0 0\n10 1.4 1.4 0\n11 0 1.5 0\n12 1.05 1.05 0\n$EndNodes\n"
    "$Elements\n2\n1 9 2 8 1 1 2 3 4 5 6\n2 10 2 8 1 2 7 8 3 9 10 11 5 12\n$EndElements\n"
    "$Periodic\n1\n1 2 1\nAffine 0 -1 0 0 1 0 0 0 0 0 1 0 0 0 0 1\n3\n1 1\n3 2\n8 "
    "7\n$EndPeriodic\n";

MeshDescription DescriptionOf(const v1::Mesh& mesh) {
  const auto list = [](const auto& field) { return std::vector(field.begin(), field.end()); };
  MeshDescription description = {mesh.dimension(), list(mesh.coordinates()), list(mesh.corners()),
                                 list(mesh.corner_counts())};
  for (const v1::Group& group : mesh.groups()) {
    description.groups.push_back(
        {group.name(), group.tag(), group.dimension(), list(group.cells()), list(group.corners())});
  }
  description.edge_nodes = list(mesh.edge_nodes());
  description.periodic_pairs = list(mesh.periodic_pairs());
  return description;
}

// What the methods rely on.
void CheckMeshOf(const Problem& problem) {
  const CurvedEdges curved(problem.curved_edges);
  double measure = 0;
  for (const Corners& cell : problem.cells) {
    measure += curved.SimplexOf(problem.vertices, cell).Measure();
    for (int a = 1; !problem.twins.empty() && a <= problem.dimension; ++a) {
      for (int b = 0; b < a; ++b) {
        Require(problem.twins[cell[a]] != problem.twins[cell[b]], "no cell holds two twins");
      }
    }
  }
  Require(std::isfinite(measure) && measure > 0, "a domain has a measure");
  Require(problem.twins.empty() || problem.twins.size() == problem.vertices.size(),
          "each vertex has a twin");
  for (int vertex = 0; vertex < std::ssize(problem.twins); ++vertex) {
    const int twin = problem.twins[vertex];
    Require(twin <= vertex && problem.twins[twin] == twin, "a twin is the lowest of its kind");
  }
}

bool CompileGmsh(std::string_view input, bool periodic) {
  const auto imported = client::ParseGmshMesh({input.data(), input.size()}, periodic);
  Require(imported.ok() || absl::IsInvalidArgument(imported.status()), "a refusal is the user's");
  if (!imported.ok()) return false;
  const auto problem =
      Compile({.domain = {.mesh = DescriptionOf(imported->mesh), .periodic = periodic}, .end = 1});
  Require(problem.ok() || absl::IsInvalidArgument(problem.status()), problem.status().ToString());
  if (problem.ok()) CheckMeshOf(**problem);
  return problem.ok();
}

bool ReadGmshAsDomain(std::string_view input) {
  const bool periodic = input.find("$Periodic") != std::string_view::npos;
  return CompileGmsh(input, false) && (!periodic || CompileGmsh(input, true));
}

std::vector<std::string> GmshSeeds() {
  const std::string head = kGmshHead;
  return {TriangleMesh(), head + kSolids, head + kPeriodicCube, head + kCurvedSector};
}

}  // namespace

std::string TriangleMesh() {
  return kGmshHead + std::string(
                         "$PhysicalNames\n1\n1 7 \"edge\"\n$EndPhysicalNames\n"
                         "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
                         "$Elements\n2\n1 1 2 7 1 1 2\n2 2 2 8 1 1 2 3\n$EndElements\n");
}

Target GmshTarget() { return {"gmsh", ReadGmshAsDomain, GmshSeeds}; }

}  // namespace stave::fuzz
