// A problem as its author wrote it: plain data, not yet checked. It mirrors the problem file
// (docs/problem-file.md), and `Compile` in problem.h turns it into what the solver needs.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace stave {

enum class Coordinates { kCartesian, kCylindrical, kSpherical };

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
  std::vector<int>
      corner_counts;  // Per cell; empty if all are simplices. 4 in 2D: a quadrilateral.
  std::vector<GroupDescription> groups;
};

// Either grid lines or a mesh.
struct DomainDescription {
  std::vector<std::vector<double>> grid_lines;  // x, then y, then z.
  std::optional<MeshDescription> mesh;
  double scale = 1;
  Coordinates coordinates = Coordinates::kCartesian;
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

// Rows of (abscissa, value). A repeated abscissa is a jump.
using TableRows = std::vector<std::array<double, 2>>;

struct ProblemDescription {
  DomainDescription domain;
  double end = 0;
  std::map<std::string, double> parameters;
  std::map<std::string, TableRows> tables;
  EquationDescription equation;
  std::vector<RegionDescription> regions;
  std::vector<BoundaryDescription> boundaries;
  std::vector<ProbeDescription> probes;
};

}  // namespace stave
