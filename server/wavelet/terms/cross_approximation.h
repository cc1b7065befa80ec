// Separates a coefficient that no algebra separates, as a sum of snapshots:
//
//   f(t, x) ~ sum of k_i(t) f(t_i, x),
//
// where the k_i are combinations of f(t, x_j). The t_i and x_j are the pivots of Gaussian
// elimination on a table of samples.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/terms/domain.h"

namespace stave::wavelet {

struct CrossApproximation {
  std::vector<Separation::Product> products;
  double remainder = 0;  // The largest relative one on a table of other samples.
};

// `rest` is a summand of the coefficient `whole`. The remainder is relative to the value of that
// at each point if it is `positive`, and otherwise to its largest value.
CrossApproximation ApproximateByCrosses(const Workspace& workspace, const MeshedDomain& domain,
                                        const Formula& rest, const Formula& whole, bool positive,
                                        std::span<const Site> sites, const std::string& name,
                                        int effort);

}  // namespace stave::wavelet
