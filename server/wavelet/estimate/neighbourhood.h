// Guards a point probe against data that hides right beside it.
//
// Far from a probe, only the data's integrals matter, and those are exact. Close by, a pulse with
// next to no heat in it can still set the value. The trial set resolves a chain of ever smaller
// boxes around the probe, each as wide as heat diffuses in its duration. What the data may do in
// the last of them is bounded by intervals, and counted in the bar.
#pragma once

#include <vector>

#include "server/wavelet/estimate/probe_functional.h"
#include "server/wavelet/terms/data_indicators.h"
#include "server/wavelet/terms/scaling.h"

namespace stave::wavelet {

class Neighbourhood {
 public:
  Neighbourhood(const MeshedDomain& domain, const Scaling& scaling,
                const ProbeFunctional& functional);

  // The last box that `trial` resolves, by its time level; -1 for none.
  int Resolved(const Numbering& numbering, const LowerSet& trial) const;
  // A bound on the effect of the data's rough part in a box. It may be infinite.
  double Effect(int level) const;
  // The pairs that resolve a box.
  DataIndicator Resolving(int level) const;
  // Those for the first box that leaves the start behind. A coarser set can miss a thin layer
  // altogether, and its enlargement too, so nothing is known of the probe before.
  DataIndicator First() const;

 private:
  double Duration(int level) const;
  double Reach(int level) const;
  bool Touches(std::span<const Site> sites, const Box& box) const;

  const MeshedDomain& domain_;
  Scaling scaling_;
  double time_;
  Point point_;
  Medium medium_;
  Path path_;                      // Down to the smallest cell at the point.
  std::vector<double> diameters_;  // Along it.
};

}  // namespace stave::wavelet
