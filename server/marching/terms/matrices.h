// The matrices of the terms that are linear and constant in time.
#pragma once

#include <vector>

#include "server/algebra/memory.h"
#include "server/algebra/sparse.h"
#include "server/marching/terms/loads.h"

namespace stave::marching {

struct Matrices {
  // Those of the lower space, which has this size.
  Matrices Leading(Workspace& workspace, int size) const;

  algebra::Reservation reservation;
  SparsePattern pattern;
  std::vector<double> mass;
  std::vector<double> stiffness;  // Conduction, contacts and exchange.
  // The stiffness matrix times the function 1, without the rounding of the conduction.
  DenseVector leak;
  std::vector<SparseVector> drains;  // By channel: the power that exchange takes out, given u.
};

// What the discretisation cannot see of the coefficients.
struct Roughness {
  // Per cell: by what share the energy on it may be wrong.
  std::vector<float> gaps;
  std::vector<int> unresolved;  // The cells on which a general term needs a finer rule.
  double doubt = 0;             // The relative error of the coefficients' integrals.
};

Matrices AssembleMatrices(Workspace& workspace, const Model& model, const Space& space,
                          const Parts& parts, Regions& regions, const Accuracy& accuracy,
                          Roughness& roughness);

// Adds what the fixed rules of the general terms miss.
void AddGeneralRoughness(const Workspace& workspace, const Model& model, const Space& space,
                         Regions& regions, Roughness& roughness);

// The stiffness matrix of a straight cell with a constant conductivity.
void ConstantStiffness(int dimension, int degree, const Jacobian& jacobian, const Tensor& tensor,
                       DenseMatrix& matrix);

}  // namespace stave::marching
