#include "server/marching/corners.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/marching/terms/range.h"
#include "server/mesh/point_arithmetic.h"
#include "server/mesh/simplex.h"

namespace stave::marching {
namespace {

// A smaller turn than this, in radians, is taken for that of a curved side.
constexpr double kLeastTurn = 0.6;

struct Surroundings {
  bool IsSingular() const {
    constexpr double kPi = std::numbers::pi;
    if (own_angle < angle && std::abs(own_angle - kPi) > kLeastTurn && neighbours == 0) return true;
    return neighbours != 0 && angle > (held_sides == 1 ? kPi / 2 : kPi) + kLeastTurn;
  }

  double angle = 0;
  int material = -1;     // The first one that was met,
  double own_angle = 0;  // and its angle.
  int held_sides = 0;
  // The exclusive or of the other corners of its cells. Inside the mesh, each of them counts twice.
  int neighbours = 0;
  double shortest = kInfinity;
};

}  // namespace

std::vector<Corner> SingularCorners(const Problem& problem) {
  if (problem.dimension != 2) return {};
  std::vector<Surroundings> vertices(problem.vertices.size());
  for (size_t cell = 0; cell < problem.cells.size(); ++cell) {
    const Corners& corners = problem.cells[cell];
    for (int k = 0; k < 3; ++k) {
      const int next = corners[(k + 1) % 3];
      const int last = corners[(k + 2) % 3];
      const Point a = vectors::Minus(problem.vertices[next], problem.vertices[corners[k]]);
      const Point b = vectors::Minus(problem.vertices[last], problem.vertices[corners[k]]);
      const double angle = std::atan2(std::abs(vectors::Cross(a, b)[2]), vectors::Dot(a, b));
      Surroundings& at = vertices[corners[k]];
      if (at.material < 0) at.material = problem.cell_material[cell];
      at.angle += angle;
      if (at.material == problem.cell_material[cell]) at.own_angle += angle;
      at.neighbours ^= next ^ last;
      at.shortest = std::min({at.shortest, vectors::Length(a), vectors::Length(b)});
    }
  }
  for (const BoundaryFacet& facet : problem.facets) {
    for (int k = 1; k < 3 && problem.conditions[facet.condition].value; ++k) {
      ++vertices[problem.cells[facet.cell][(facet.opposite + k) % 3]].held_sides;
    }
  }
  std::vector<Corner> corners;
  for (size_t k = 0; k < vertices.size(); ++k) {
    if (vertices[k].IsSingular()) corners.push_back({problem.vertices[k], vertices[k].shortest});
  }
  return corners;
}

}  // namespace stave::marching
