// What is the same for all simplices: Gauss rules, and the basis at their points. Each is made on
// first use and never changes.
#pragma once

#include <array>
#include <vector>

#include "server/algebra/dense.h"
#include "server/marching/space/basis.h"

namespace stave::marching {

inline constexpr int kMaxRuleOrder = kMaxDegree + 3;

// The weights are positive and add up to 1.
struct Rule {
  int size() const { return static_cast<int>(weights.size()); }

  std::vector<Barycentric> points;
  std::vector<double> weights;
};

// Exact up to the degree 2 * order - 1.
const Rule& GaussRule(int dimension, int order);
// `Tabulate` at the points of that rule.
const DenseMatrix& GaussTable(int dimension, int degree, int order);

// Means of products of shape functions over a simplex.
struct ReferenceMatrices {
  DenseMatrix mass;
  DenseMatrix mass_factor;  // The lower Cholesky factor.
  // For a >= b, entry a (a + 1) / 2 + b has the products of the derivatives along the edges a and
  // b, added to their transpose if a and b differ.
  std::vector<DenseMatrix> slopes;
};

const ReferenceMatrices& Reference(int dimension, int degree);

// The points whose barycentric coordinates are multiples of 1 / order.
std::vector<Barycentric> Lattice(int dimension, int order);

}  // namespace stave::marching
