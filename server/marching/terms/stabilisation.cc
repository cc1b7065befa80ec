#include "server/marching/terms/stabilisation.h"

#include <algorithm>
#include <cmath>

#include "server/marching/terms/scatter.h"
#include "server/mesh/point_arithmetic.h"

namespace stave::marching {
namespace {

// Per vertex: whether material leaves there through a side with a prescribed value.
std::vector<bool> Outlets(const Model& model, const Space& space, const Parts& parts) {
  const Mesh& mesh = space.mesh();
  std::vector<bool> outlets(space.vertex_count());
  for (const int number : parts.held()) {
    const Piece& facet = mesh.pieces[number];
    const Point velocity = VelocityAt(model, mesh.pieces[facet.cell].part, facet.simplex.Centre());
    if (vectors::Dot(velocity, OutwardNormal(mesh, facet)) <= 0.1 * vectors::Length(velocity)) {
      continue;
    }
    for (const int dof : space.dofs(number).first(mesh.dimension)) outlets[dof] = true;
  }
  return outlets;
}

}  // namespace

void AddStabilisation(const Model& model, const Space& space, const Parts& parts,
                      Matrices& matrices, Roughness& roughness) {
  if (!model.moves) return;
  const Mesh& mesh = space.mesh();
  const int dimension = mesh.dimension;
  const std::vector<bool> outlets = Outlets(model, space, parts);
  Contributions contributions(space, matrices.pattern);
  DenseMatrix matrix;
  for (int cell = 0; cell < mesh.cell_count; ++cell) {
    if (std::ranges::none_of(space.dofs(cell).first(dimension + 1),
                             [&](int dof) { return outlets[dof]; }))
      continue;
    const Piece& piece = mesh.pieces[cell];
    const Point centre = piece.simplex.Centre();
    const Point velocity = VelocityAt(model, piece.part, centre);
    const double speed = vectors::Length(velocity);
    if (!(speed > 0)) continue;
    Point along = {};
    vectors::Add(1 / speed, velocity, along);
    Jacobian jacobian = mesh.JacobianAt(piece, Centroid(dimension));
    jacobian.measure *= Revolution(mesh.coordinates, centre[0]);
    const Tensor tensor = ConductivityAt(model, piece.part, model.end / 2, centre);
    double crossings = 0;  // Twice the inverse of the cell's length along the flow.
    double conductivity = 0;
    for (int k = 0; k <= dimension; ++k) {
      crossings += std::abs(vectors::Dot(along, GradientOf(jacobian, k)));
      if (k < dimension) conductivity += along[k] * vectors::Dot(tensor[k], along);
    }
    const int degree = space.degree(cell);
    const double excess =
        CapacityAt(model, piece.part, centre) * speed / (crossings * degree) - conductivity;
    if (!(excess > 0)) continue;

    Tensor diffusion = {};
    for (int k = 0; k < dimension; ++k) diffusion[k] = vectors::Times(excess * along[k], along);
    ConstantStiffness(dimension, degree, jacobian, diffusion, matrix);
    roughness.gaps[cell] = std::max<float>(roughness.gaps[cell], excess / conductivity);
    contributions.Add(cell, matrix);
    contributions.MoveInto(matrices.stiffness);
  }
}

}  // namespace stave::marching
