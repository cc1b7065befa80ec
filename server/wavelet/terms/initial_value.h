// The initial value, as a function on a mesh: its interpolant, corrected once with its true
// integrals against the hats. The heat in it is then right, whatever lies between the vertices.
#pragma once

#include <span>
#include <vector>

#include "server/base/stable_array.h"
#include "server/wavelet/space/mesh.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/load_vector.h"
#include "server/wavelet/terms/scaling.h"

namespace stave::wavelet {

class InitialValue {
 public:
  InitialValue(const Workspace& workspace, const MeshedDomain& domain, const Scaling& scaling,
               int effort);

  // Nodal values, in the workspace's memory; none if the initial value is the reference level.
  std::span<const double> On(const Mesh& mesh, const Rows& mass);

  // The squared errors of what the hierarchy does not resolve.
  void EstimateOscillation(DataIndicators& indicators) const;
  QuadratureError quadrature_error() const;
  int64_t bytes() const {
    return load_.bytes() + static_cast<int64_t>(values_.size() * sizeof(double));
  }

 private:
  void EvaluateNewVertices(const Workspace& workspace);

  const MeshedDomain& domain_;
  Scaling scaling_;
  LoadVector load_;
  StableArray<double> values_;  // By id.
};

}  // namespace stave::wavelet
