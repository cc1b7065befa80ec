// A probe as a linear functional J on the trial functions.
#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "server/wavelet/spacetime/lower_set.h"
#include "server/wavelet/terms/domain.h"
#include "server/wavelet/terms/load_vector.h"

namespace stave::wavelet {

// The hierarchical hats that are not 0 at the end of a chain from Locate: their ids and values.
std::vector<std::pair<int, double>> HatsAt(const Hierarchy& hierarchy,
                                           std::span<const Located> chain);

class ProbeFunctional {
 public:
  ProbeFunctional(const Workspace& workspace, const MeshedDomain& domain, const Probe& probe);

  const Probe& probe() const { return *probe_; }
  double time() const { return probe_->time / domain_->problem().end; }
  // The initial cell of a point.
  int root() const { return root_; }
  int64_t bytes() const { return mean_.bytes(); }

  // J on each hierarchical hat, by rank, in the workspace's memory. Only for a mean.
  std::span<const double> MeanOfHats(Workspace& workspace, const Numbering& numbering) {
    return mean_.Update(workspace, numbering);
  }
  // J on the set's basis functions, in the workspace's memory.
  std::span<double> On(Workspace& workspace, const Numbering& numbering, const LowerSet& set);

 private:
  const MeshedDomain* domain_;
  const Probe* probe_;
  int root_ = -1;
  LoadVector mean_;
};

}  // namespace stave::wavelet
