// What the coefficients say about a good initial mesh.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/conditions.h"
#include "server/problem/context.h"
#include "server/problem/domain.h"
#include "server/problem/materials.h"

namespace stave {

// Where a formula makes a conductivity jump across an axis, in ascending order. Empty if that is
// in very many places.
std::vector<double> ConductivityJumps(const Domain& domain, const MaterialMap& map, int axis);

// Over the domain and the run, from samples. All are positive. For u they take the initial value,
// and where there is none, the mean of the values and ambients on the boundary.
struct MeanCoefficients {
  double capacity = 0;
  Point conductivity = {};  // The diagonal.
};
absl::StatusOr<MeanCoefficients> AverageCoefficients(CompileContext& context, const Domain& domain,
                                                     const MaterialMap& map,
                                                     const ConditionMap& conditions);

}  // namespace stave
