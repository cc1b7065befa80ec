// The solver's own units, in which nothing depends on the user's: time runs to 1, the body's
// capacity is 1, and the solution is counted from the mean of its initial value.
#pragma once

#include "server/base/workspace.h"
#include "server/wavelet/terms/domain.h"

namespace stave::wavelet {

struct Scaling {
  double reference = 0;  // The capacity-weighted mean of the initial value.
  double mass = 1;       // The factor on the capacity.
  double flow = 1;       // That on the conductivity, the reaction, the transfer and the loads.
};

Scaling ScalingOf(const Workspace& workspace, const MeshedDomain& domain);

// Capacity and conductivity, roughly, in the solver's units: for weighing data errors.
struct Medium {
  double capacity = 0;
  double conductivity = 0;
};
Medium MediumAt(const MeshedDomain& domain, const Scaling& scaling, int root_cell,
                const Point& point);

}  // namespace stave::wavelet
