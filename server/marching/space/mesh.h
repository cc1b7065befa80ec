// A conforming mesh of straight or curved simplices, with a degree for each cell.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "server/mesh/simplex.h"
#include "server/mesh/tagged_simplex.h"
#include "server/problem/curved.h"

namespace stave::marching {

// A cell, or a facet on which something is prescribed or measured.
struct Piece {
  int dimension() const { return simplex.size - 1; }

  Simplex simplex;
  Corners vertices = {-1, -1, -1, -1};  // Ascending. Periodic twins have one number.
  int cell = 0;                         // The cell itself, or the one that a facet bounds.
  int opposite = -1;                    // That cell's corner opposite a facet.
  int origin = 0;                       // The problem's cell, or the `SideKey` of its side.
  int part = -1;                        // A cell's material, or a facet's condition.
  int contact = -1;                     // Set on both sides of a contact.
  int partner = -1;                     // On one side of a contact: the piece on the other.
  int curved = -1;                      // Its place in `Mesh::curved`, unless it is straight.
};

// The map of a piece near one point.
struct Jacobian {
  double measure = 0;  // That of the straight simplex with the same tangents.
  // For a cell: the gradients of the barycentric coordinates 1 to d.
  std::array<Point, kMaxDimension> gradients = {};
};

// A point of a cell.
struct Place {
  int cell = 0;
  Barycentric weights = {};
};

struct Mesh {
  int piece_count() const { return static_cast<int>(pieces.size()); }
  Point At(const Piece& piece, const Barycentric& weights) const;
  Point At(const Place& place) const { return At(pieces[place.cell], place.weights); }
  Jacobian JacobianAt(const Piece& piece, const Barycentric& weights) const;
  BoundingBox Bounds(const Piece& piece) const;

  int dimension = 0;
  Coordinates coordinates = Coordinates::kCartesian;
  int cell_count = 0;
  std::vector<Piece> pieces;  // The cells, then the facets.
  std::vector<CurvedSimplex> curved;
  std::vector<int> degrees;  // This and the next two are per cell.
  std::vector<int> generations;
  std::vector<int> numbers;  // In the hierarchy.
};

// The length of the circle, or the area of the sphere, that a point stands for.
double Revolution(Coordinates coordinates, double radius);

Barycentric Centroid(int dimension);
// The gradient of any barycentric coordinate, that of corner 0 too.
Point GradientOf(const Jacobian& jacobian, int corner);

}  // namespace stave::marching
