// The equation on each cell: [equation], overridden key by key by the regions that cover the cell.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/context.h"
#include "server/problem/locator.h"
#include "server/problem/problem.h"
#include "server/problem/selection.h"

namespace stave {

struct MaterialMap {
  std::vector<Material> materials;
  std::vector<Term> terms;
  std::vector<int> of_given_cell;
  std::vector<ProblemSummary::Entry> entries;
  bool steady_initial = false;  // These two are as in Problem.
  bool has_initial = true;
};

// Also tells the selector the regions' names.
absl::StatusOr<MaterialMap> AssignMaterials(CompileContext& context, DomainLocator& locator,
                                            Selector& selector);

}  // namespace stave
