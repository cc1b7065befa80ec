// The condition on each boundary facet: that of the last [[boundary]] entry that selects it.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/context.h"
#include "server/problem/locator.h"
#include "server/problem/problem.h"
#include "server/problem/selection.h"

namespace stave {

struct ConditionMap {
  std::vector<BoundaryCondition> conditions;
  std::vector<Term> terms;
  std::optional<double> absolute_zero;
  std::vector<int> of_given_side;  // Negative where the side is insulated, or on the axis.
  std::vector<ProblemSummary::Entry> entries;
};

// Also tells the selector the entries' names.
absl::StatusOr<ConditionMap> AssignConditions(CompileContext& context, DomainLocator& locator,
                                              Selector& selector);

}  // namespace stave
