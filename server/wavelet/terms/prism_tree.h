// Finds where, in time and space, a formula that does not separate has its features.
//
// A prism, an interval times a patch, is split until its sample points show what its interval
// bounds allow. A mesh as fine as the prisms cannot miss a small moving source.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/base/workspace.h"
#include "server/wavelet/spacetime/test_space.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/domain.h"
#include "server/wavelet/terms/samples.h"

namespace stave::wavelet {

class PrismTree {
 public:
  struct Prism {
    Wavelet pair;  // Its support is the interval.
    Path path;
    Point centre = {};
    double diameter = 0;
    double size = 0;  // Measure times scaled duration.
    double mean = 0;
    int children = -1;  // The first of `child_count`.
    int child_count = 0;
    bool split_in_time = false;
  };

  PrismTree(const Workspace& workspace, const MeshedDomain& domain, const Formula& formula,
            std::span<const Site> sites, const std::string& name, int effort);

  const std::vector<Prism>& prisms() const { return prisms_; }
  // The largest absolute value seen.
  double amplitude() const { return amplitude_; }
  // The integral of the absolute value, and a bound on what the search had no budget to look at.
  double mass() const { return mass_; }
  double unexplored() const { return unexplored_; }

  // Lists the pairs that a space needs to see all features, at sizes of 1.
  void Seeds(DataIndicators& seeds) const;

 private:
  struct Open;
  class Search;

  std::vector<Prism> prisms_;
  double amplitude_ = 0;
  double mass_ = 0;
  double unexplored_ = 0;
};

}  // namespace stave::wavelet
