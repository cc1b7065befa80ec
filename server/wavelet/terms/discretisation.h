// All of a problem's terms, in the solver's units and on its hierarchy.
#pragma once

#include "server/wavelet/terms/boundary_values.h"
#include "server/wavelet/terms/coefficients.h"
#include "server/wavelet/terms/initial_value.h"
#include "server/wavelet/terms/source.h"

namespace stave::wavelet {

struct Discretisation {
  // `effort` says how finely the data is integrated, from 0 to Tuning::max_effort.
  Discretisation(const Workspace& workspace, const MeshedDomain& domain, const Numbering& numbering,
                 const Scaling& scaling, double norm_shift, int effort)
      : scaling(scaling),
        effort(effort),
        source(workspace, domain, scaling, effort),
        coefficients(workspace, domain, numbering, scaling, source.measures(), norm_shift, effort),
        boundary(workspace, domain, scaling, effort),
        initial(workspace, domain, scaling, effort) {}

  void Renumber(const Workspace& workspace, std::span<const int> moved) {
    source.Renumber(workspace, moved);
    boundary.Renumber(workspace, moved);
  }

  // Extends the forms and the loads to a step's test space, which must outlive their use.
  void Update(const TestSpace& test) {
    if (coefficients.Update(test.workspace())) coarse.Clear();
    source.Update(test, coefficients);
  }

  QuadratureError quadrature_error() const {
    QuadratureError all = source.quadrature_error();
    all.Include(coefficients.quadrature_error());
    all.Include(boundary.quadrature_error());
    all.Include(initial.quadrature_error());
    return all;
  }

  int64_t bytes() const {
    return source.bytes() + coefficients.bytes() + initial.bytes() + coarse.bytes();
  }

  Scaling scaling;
  int effort;
  Source source;
  Coefficients coefficients;
  BoundaryValues boundary;
  InitialValue initial;
  CoarseSolvers coarse;
};

}  // namespace stave::wavelet
