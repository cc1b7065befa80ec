// A problem as its author wrote it: plain data, not yet checked. It mirrors the problem file
// (docs/problem-file.md), and `Compile` in problem.h turns it into what the solver needs.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "server/base/point.h"
#include "server/formula/table_rows.h"

namespace stave {

// The text of a formula. A number is a formula too.
using FormulaText = std::optional<std::string>;

// A Gmsh physical group.
struct GroupDescription {
  std::string name;  // May be empty.
  int tag = 0;
  int dimension = 0;
  std::vector<int> cells;    // In a group of the mesh's own dimension: cell numbers.
  std::vector<int> corners;  // In a lower one: dimension + 1 vertex numbers per element.
};

struct MeshDescription {
  int dimension = 0;
  std::vector<double> coordinates;  // `dimension` numbers per vertex. Unused vertices are allowed.
  std::vector<int> corners;         // The cells' vertex numbers, one cell after another.
  // Per cell; empty if all are simplices. 4 in 2D is a quadrilateral. In 3D, 5 is a pyramid, 6 a
  // prism and 8 a hexahedron, with the corners in Gmsh's order.
  std::vector<int> corner_counts;
  std::vector<GroupDescription> groups;
  // For cells of second order: three vertex numbers each, the two ends of an edge, or of a
  // diagonal of a four-sided face, and the vertex that lies halfway along it.
  std::vector<int> edge_nodes;
  // Two vertex numbers each: a vertex, and the one of which it is a periodic image.
  std::vector<int> periodic_pairs;
};

// Either grid lines or a mesh.
struct DomainDescription {
  std::vector<std::vector<double>> grid_lines;  // x, then y, then z.
  std::optional<MeshDescription> mesh;
  double scale = 1;
  Coordinates coordinates = Coordinates::kCartesian;
  bool periodic = false;  // Joins the sides that the mesh's periodic pairs name.
};

struct EquationDescription {
  FormulaText capacity;
  std::vector<std::string> conductivity;  // None, a scalar, d diagonal entries, or d * d by rows.
  FormulaText reaction;
  FormulaText source;
  FormulaText initial;
  FormulaText exact;
};

// Picks cells or boundary facets, by groups' names or tags, or by a formula.
struct Selection {
  std::vector<std::string> on;
  FormulaText where;
};

struct RegionDescription {
  std::string name;
  Selection selection;
  EquationDescription equation;
  FormulaText power;
};

struct BoundaryDescription {
  Selection selection;
  FormulaText value;
  FormulaText flux;
  FormulaText power;
  FormulaText transfer;
  FormulaText ambient;
};

// Either a point or a mean.
struct ProbeDescription {
  std::string name;            // A label for output; may be empty.
  std::optional<double> time;  // The end by default.
  std::vector<double> at;
  std::vector<std::string> mean;  // "all", or regions' names and groups.
};

struct ProblemDescription {
  DomainDescription domain;
  double end = 0;
  std::map<std::string, double> parameters;
  std::map<std::string, TableRows> tables;
  EquationDescription equation;
  std::vector<RegionDescription> regions;
  std::vector<BoundaryDescription> boundaries;
  std::vector<ProbeDescription> probes;
  // The version of the rules that turn this into a mesh. A stored session names those that it was
  // made with. Under 1, a `where` adds no grid line and cuts no cell.
  int mesh_rules = 2;
};

}  // namespace stave
