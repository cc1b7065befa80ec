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

// A member whose name ends in `formula` holds a formula of the parameters, which replaces the
// number of the same name. For a list, these are the positions and the formulas that go there.
using ListFormulas = std::map<int, std::string>;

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
  ListFormulas coordinate_formulas;
};

// Either grid lines or a mesh.
struct DomainDescription {
  std::vector<std::vector<double>> grid_lines;  // x, then y, then z.
  std::optional<MeshDescription> mesh;
  double scale = 1;
  Coordinates coordinates = Coordinates::kCartesian;
  bool periodic = false;  // Joins the sides that the mesh's periodic pairs name.
  std::array<ListFormulas, kMaxDimension> grid_line_formulas;
  FormulaText scale_formula;
};

struct EquationDescription {
  FormulaText capacity;
  std::vector<std::string> conductivity;  // None, a scalar, d diagonal entries, or d * d by rows.
  FormulaText reaction;
  FormulaText source;
  FormulaText initial;  // Outside regions it may be "steady".
  FormulaText exact;
  FormulaText latent_heat;
  std::vector<std::string> melting;   // None, or the solidus and the liquidus.
  std::vector<std::string> velocity;  // None, or an entry per coordinate.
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
  std::string name;  // Lets a probe name this entry.
  FormulaText emissivity;
  FormulaText surroundings;  // The ambient by default.
};

struct ContactDescription {
  std::vector<std::string> between;  // Two regions' names or groups.
  FormulaText conductance;
};

struct ConstantsDescription {
  FormulaText absolute_zero;  // Needed with any emissivity.
  FormulaText stefan_boltzmann;
};

// It has exactly one of `at`, `mean`, `flow`, `heat`, `max` and `min`.
struct ProbeDescription {
  enum class Take { kNothing, kMaximum, kMinimum, kMean };

  std::string name;            // A label for output; may be empty.
  std::optional<double> time;  // The end by default.
  std::vector<double> at;
  std::vector<std::string> mean;  // "all", regions' names and groups, or else boundaries.
  std::vector<std::string> flow;  // "all", or boundaries' names and groups.
  std::vector<std::string> heat;
  std::vector<std::string> max;  // "all", or regions' names and groups.
  std::vector<std::string> min;
  std::vector<std::string> during;  // None, or a first and a last time.
  Take take = Take::kNothing;       // Of a point's value over `during`.
  FormulaText reaches;
  FormulaText tolerance;
  FormulaText time_formula;
  ListFormulas at_formulas;
};

inline constexpr int kNewestMeshRules = 2;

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
  int mesh_rules = kNewestMeshRules;
  bool steady = false;    // In place of `end`.
  bool periodic = false;  // `end` is the period.
  ConstantsDescription constants;
  std::vector<ContactDescription> contacts;
  FormulaText end_formula;
  std::map<std::string, std::string> parameter_formulas;
  // By table: those for the abscissas, and those for the values.
  std::map<std::string, std::array<ListFormulas, 2>> table_formulas;
};

}  // namespace stave
