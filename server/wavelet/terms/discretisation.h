// All of a problem's data, in the solver's units and on its hierarchy.
#pragma once

#include "server/wavelet/terms/boundary_values.h"
#include "server/wavelet/terms/coefficients.h"
#include "server/wavelet/terms/initial_value.h"
#include "server/wavelet/terms/source.h"

namespace stave {

// The most that the integration of the data is ever raised to, from 0.
inline constexpr int kMaxEffort = 3;

struct Discretisation {
  Discretisation(const Workspace& workspace, const MeshedDomain& domain, const Numbering& numbering,
                 const Scaling& scaling, double norm_shift, int effort)
      : effort(effort),
        source(workspace, domain, scaling, effort),
        coefficients(workspace, domain, numbering, scaling, source.measures(), norm_shift, effort),
        boundary(workspace, domain, scaling, effort),
        initial(workspace, domain, scaling, effort) {}

  void Renumber(const Workspace& workspace, std::span<const int> moved) {
    source.Renumber(workspace, moved);
    boundary.Renumber(workspace, moved);
  }

  Doubt doubt() const {
    Doubt all = source.doubt();
    for (const Doubt& more : {coefficients.doubt(), boundary.doubt(), initial.doubt()})
      all.Include(more);
    return all;
  }

  int64_t bytes() const {
    return source.bytes() + coefficients.bytes() + initial.bytes() + coarse.bytes();
  }

  int effort;
  Source source;
  Coefficients coefficients;
  BoundaryValues boundary;
  InitialValue initial;
  CoarseSolvers coarse;
};

}  // namespace stave
