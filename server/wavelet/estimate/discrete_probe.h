// What a run keeps of one probe.
#pragma once

#include <optional>

#include "server/wavelet/estimate/neighbourhood.h"
#include "server/wavelet/estimate/probe_functional.h"

namespace stave::wavelet {

struct DiscreteProbe {
  DiscreteProbe(const Workspace& workspace, const MeshedDomain& domain, const Scaling& scaling,
                const Probe& probe)
      : functional(workspace, domain, probe) {
    if (probe.at) neighbourhood.emplace(domain, scaling, functional);
  }

  ProbeFunctional functional;
  std::optional<Neighbourhood> neighbourhood;  // Only a point has one.
};

}  // namespace stave::wavelet
