// The part of the paper's S that comes from the initial value:  w -> gamma' M (gamma w - u0),
// where gamma w is the value of w at time 0.
#pragma once

#include <span>
#include <vector>

#include "server/wavelet/space/mesh.h"
#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/spacetime/test_space.h"

namespace stave {

class Trace {
 public:
  // `mesh` must hold the vertices of all slices that are not 0 at `time`. That is 0, or else 1 for
  // the same at the end.
  Trace(const LowerSet& set, const Mesh& mesh, const Rows& rows, int time = 0);

  // out += factor times the above; `out` may be empty. `initial` is u0 at the mesh's vertices, or
  // empty for 0. Returns the squared norm of gamma w - u0.
  double Add(double factor, std::span<const double> w, std::span<const double> initial,
             std::span<double> out) const;

 private:
  struct Term {
    size_t offset;
    double value;  // Of the slice's wavelet.
    Inclusion inclusion;
  };

  const Mesh* mesh_;
  const Rows* rows_;
  std::vector<Term> terms_;
};

}  // namespace stave
