// Finds points in a domain and on its boundary. Each search tree is built once it is needed.
#pragma once

#include <optional>
#include <vector>

#include "server/mesh/box_tree.h"
#include "server/problem/curved.h"
#include "server/problem/domain.h"

namespace stave {

class DomainLocator {
 public:
  // The domain must not change while this lives.
  explicit DomainLocator(const Domain& domain);

  const Domain& domain() const { return domain_; }
  const BoundingBox& bounds() const { return bounds_; }

  // The point itself, or moved onto a cell if only rounding keeps it outside. Else nothing.
  std::optional<Point> Inside(const Point& point);
  // The same for the cells with straight sides.
  std::optional<Point> InsidePolygon(const Point& point);
  // The boundary's nearest point, if the point lies outside by less than the gap between a facet
  // and the smooth side that it and its neighbours stand for.
  std::optional<Point> OntoCurvedSide(const Point& point) const;
  // A cell with a boundary facet on which the point lies, up to rounding.
  std::optional<int> CellAtBoundary(const Point& point);
  // Whether the point lies on the cell's facet opposite this corner, up to rounding.
  bool OnFacet(int cell, int opposite, const Point& point) const;

 private:
  CurvedSimplex CurvedCell(int cell) const;
  std::vector<int> CellsWithin(double distance, const Point& point) const;
  double GapToCurve(const Domain::Side& side) const;

  const Domain& domain_;
  BoundingBox bounds_;
  CurvedEdges curved_;
  double bulge_ = 0;  // No curved cell reaches further than this beyond its straight one.
  int scans_ = 0;
  std::optional<BoxTree> cell_tree_;
  std::optional<BoxTree> side_tree_;
};

// Of length 1, pointing out of the cell through the facet opposite this corner.
Point OutwardNormal(const Simplex& cell, int opposite);

}  // namespace stave
