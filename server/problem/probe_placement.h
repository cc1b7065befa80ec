// Finds each probe's place in the mesh and the run.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/problem.h"
#include "server/problem/selection.h"

namespace stave {

// In `mean`, the name of a region goes before that of a group.
absl::StatusOr<std::vector<Probe>> PlaceProbes(
    const ProblemDescription& description, const Domain& domain,
    const std::map<std::string, std::vector<int>>& named_regions, Selector& selector);

}  // namespace stave
