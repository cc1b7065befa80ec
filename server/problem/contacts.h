// The facets across which u may jump: those that the two regions of a [[contact]] share.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/context.h"
#include "server/problem/locator.h"
#include "server/problem/problem.h"
#include "server/problem/selection.h"

namespace stave {

struct ContactMap {
  std::vector<Formula> conductances;
  std::vector<ContactFacet> facets;  // Each one's first cell is in the region that is named first.
  std::vector<Term> terms;
  std::vector<ProblemSummary::Entry> entries;
};

// A later entry replaces an earlier one. One region may lie within the other, and then the contact
// is its outline.
absl::StatusOr<ContactMap> AssignContacts(CompileContext& context, DomainLocator& locator,
                                          Selector& selector);

}  // namespace stave
