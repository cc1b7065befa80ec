// Hierarchical shape functions on a simplex of dimension 0 to 3.
//
// Each function belongs to an entity: a vertex, an edge, a face or the cell. It is the product of
// that entity's barycentric coordinates and of Jacobi polynomials in them. If each cell lists its
// corners by ascending number, neighbours agree on shared entities, and the functions that do not
// vanish on a facet are the basis of that facet. Functions are listed by degree, so the basis of
// one degree begins with that of the degree below.
#pragma once

#include <cstdint>
#include <span>

#include "server/algebra/dense.h"
#include "server/mesh/tagged_simplex.h"

namespace stave::marching {

inline constexpr int kMaxDegree = 10;

struct ShapeFunction {
  int entity = 0;  // One bit for each corner.
  int index = 0;   // Among the functions of that entity.
};

// The dimension of the polynomials up to this degree.
int FunctionCount(int dimension, int degree);
// How many of them belong to one entity of the given dimension.
int EntityFunctionCount(int dimension, int degree);
std::span<const ShapeFunction> ShapeFunctions(int dimension, int degree);

void EvaluateBasis(int dimension, int degree, const Barycentric& point, double* values);

// A column for each function. The rows are the values at the points, and then, for each k from 1
// to the dimension, the derivatives there along the edge from corner 0 to corner k.
DenseMatrix Tabulate(int dimension, int degree, std::span<const Barycentric> points);

}  // namespace stave::marching
