// The condition on each boundary facet: that of the last [[boundary]] entry that selects it.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/problem.h"
#include "server/problem/scope.h"
#include "server/problem/selection.h"

namespace stave {

struct ConditionMap {
  std::vector<BoundaryCondition> conditions;
  std::vector<Term> terms;
  std::vector<int> of_given_side;  // Negative where the side is insulated, or on the axis.
  std::vector<ProblemSummary::Entry> entries;
};

absl::StatusOr<ConditionMap> AssignConditions(const ProblemDescription& description,
                                              const Domain& domain, const Scope& scope,
                                              Selector& selector, Warnings& warnings);

}  // namespace stave
