// A simplicial mesh that remembers the cells and facets that its user gave. Selections pick among
// the given ones, so splitting a box or a quadrilateral never changes what a problem means.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/point.h"
#include "server/mesh/box_tree.h"
#include "server/mesh/simplex.h"
#include "server/problem/curved.h"
#include "server/problem/description.h"
#include "server/problem/messages.h"
#include "server/problem/problem.h"

namespace stave {

// A given cell or boundary facet.
struct GivenPart {
  Point centre = {};
  double measure = 0;  // Of the full revolution, so zero just on the axis.
};

struct Domain {
  // A facet with one cell.
  struct Side {
    int cell = 0;
    int opposite = 0;
    int given = 0;  // In `given_sides`.
  };
  struct Group {
    std::string name;
    int tag = 0;
    int dimension = 0;
    double measure = 0;
    std::vector<int> members;  // Given cells or sides, by the group's dimension.
    int64_t interior = 0;      // Facets that have two cells.
    int64_t stray = 0;         // Elements of a facet's dimension that are no facet.
  };

  int dimension = 0;
  Coordinates coordinates = Coordinates::kCartesian;
  std::vector<Point> vertices;
  std::vector<Corners> cells;
  std::vector<int> colours;  // As in Problem.
  std::vector<Side> sides;
  std::vector<CurvedEdge> curved_edges;
  std::vector<int> twins;  // As in Problem.

  int64_t given_vertices = 0;
  std::vector<GivenPart> given_cells;
  std::vector<GivenPart> given_sides;
  std::vector<int> cell_origin;  // Per cell: its given cell.
  std::vector<Group> groups;

  Simplex CellSimplex(int cell) const { return Simplex::Of(vertices, cells[cell]); }
  Simplex SideSimplex(const Side& side) const {
    return CellSimplex(side.cell).FacetOpposite(side.opposite);
  }
  BoundingBox Bounds() const;
  // Over the cells, with their boxes widened a little against rounding.
  BoxTree CellTree() const;
  // Takes those of the edges whose middles lie off them by more than rounding.
  void SetCurvedEdges(const CurvedEdges& edges);
  // Each given side becomes part of the one that `into` names, which is itself or an earlier one
  // that stays. For -1 it leaves the boundary, and counts as interior in its groups.
  void MergeGivenSides(std::span<const int> into);
  // Sets the measures of the given cells and sides, with their curved edges.
  void MeasureGivenParts();
  // In 1D and without colours: puts vertices at these ascending places.
  void CutAt(std::span<const double> places);
};

// Those of the ascending places that lie between `low` and `high`, clear of both and of each other.
std::vector<double> CutsBetween(std::span<const double> places, double low, double high);

// A coordinate times `scale`, rounded so that 9 mm is the number 0.009.
double ScaleCoordinate(double coordinate, double scale);

// Refuses a dimension that the kind of coordinates does not have.
absl::Status CheckDimension(int dimension, Coordinates coordinates);

}  // namespace stave
