// The equation on each cell: [equation], overridden key by key by the regions that cover the cell.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/problem.h"
#include "server/problem/scope.h"
#include "server/problem/selection.h"

namespace stave {

struct MaterialMap {
  std::vector<Material> materials;
  std::vector<Term> terms;
  std::vector<int> of_given_cell;
  std::map<std::string, std::vector<int>> named_regions;  // Their given cells.
  std::vector<ProblemSummary::Entry> entries;
};

absl::StatusOr<MaterialMap> AssignMaterials(const ProblemDescription& description,
                                            const Domain& domain, const Scope& scope,
                                            Selector& selector, Warnings& warnings);

// Where a formula makes a conductivity jump across an axis, in ascending order. Empty if that is
// in very many places.
std::vector<double> ConductivityJumps(const Domain& domain, const MaterialMap& map, int axis);

// Over the domain and the run, from samples.
struct MeanCoefficients {
  double capacity = 0;
  Point conductivity = {};  // The diagonal.
};
MeanCoefficients AverageCoefficients(const Domain& domain, const MaterialMap& map, double end);

}  // namespace stave
