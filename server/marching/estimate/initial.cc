#include "server/marching/estimate/initial.h"

#include <vector>

#include "server/marching/terms/parts.h"
#include "server/marching/terms/subdivision.h"
#include "server/mesh/point_arithmetic.h"
#include "server/mesh/quadrature.h"

namespace stave::marching {
namespace {

double ConductedIn(const Problem& problem, const Mesh& mesh, const Piece& facet,
                   const Place& place) {
  const Piece& cell = mesh.pieces[place.cell];
  const Jacobian jacobian = mesh.JacobianAt(cell, place.weights);
  Point gradient = {};
  for (int a = 0; a < mesh.dimension; ++a) {
    vectors::Add(InitialSlope(problem, mesh, place, a + 1), jacobian.gradients[a], gradient);
  }
  const Point normal = OutwardNormal(mesh, facet);
  const std::vector<Formula>& entries = problem.materials[cell.part].conductivity;
  const auto entry = [&](int k) {
    return entries[k](0, mesh.At(place), InitialValue(problem, mesh, place));
  };
  if (entries.size() == 1) return entry(0) * vectors::Dot(normal, gradient);
  double flux = 0;
  for (int k = 0; k < std::ssize(entries); ++k) {
    flux += normal[k / mesh.dimension] * entry(k) * gradient[k % mesh.dimension];
  }
  return flux;
}

}  // namespace

double InitialValue(const Problem& problem, const Mesh& mesh, const Place& place) {
  return problem.materials[mesh.pieces[place.cell].part].initial(0, mesh.At(place));
}

double InitialSlope(const Problem& problem, const Mesh& mesh, const Place& place, int corner) {
  constexpr double kStep = 1e-5;
  double difference = 0;
  for (const double sign : {-1, 1}) {
    Place moved = place;
    moved.weights[0] -= sign * kStep;
    moved.weights[corner] += sign * kStep;
    difference += sign * InitialValue(problem, mesh, moved);
  }
  return difference / (2 * kStep);
}

double InitialFlow(const Problem& problem, const Mesh& mesh, std::span<const int> facets) {
  constexpr int kOrder = 8;
  double power = 0;
  QuadraturePoints points;
  for (const int number : facets) {
    const Piece& facet = mesh.pieces[number];
    if (facet.part < 0) continue;
    const BoundaryCondition& condition = problem.conditions[facet.part];
    points.Clear();
    points.Append(mesh, mesh.coordinates, {number}, kOrder);
    for (int q = 0; q < points.size(); ++q) {
      const Place place = {facet.cell, OnSide(points.at[q], facet.opposite)};
      const Point x = mesh.At(place);
      const double u = InitialValue(problem, mesh, place);
      const double flux = condition.value
                              ? ConductedIn(problem, mesh, facet, place)
                              : condition.flux(0, x, u) + condition.radiation(0, x, u) +
                                    condition.transfer(0, x, u) * (condition.ambient(0, x, u) - u);
      power += points.weights[q] * flux;
    }
  }
  return power;
}

}  // namespace stave::marching
