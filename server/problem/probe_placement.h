// Turns each probe into a functional: what it measures, where in the mesh and when in the run.
#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "server/problem/contacts.h"
#include "server/problem/context.h"
#include "server/problem/locator.h"
#include "server/problem/problem.h"
#include "server/problem/selection.h"

namespace stave {

struct PlacedProbes {
  std::vector<Functional> functionals;
  std::vector<ProblemSummary::Entry> entries;
};

absl::StatusOr<PlacedProbes> PlaceProbes(CompileContext& context, DomainLocator& locator,
                                         Selector& selector, const ContactMap& contacts);

}  // namespace stave
