// A coarse run of the marching method, against which the wavelet method's bars are checked.
//
// The wavelet method's estimator sees what its next refinement would change. That says nothing
// while a depth or a time scale of the problem is still unresolved. The marching method starts
// from those scales, so it does not share that blind spot. If it gives m +- e where the wavelet
// method gives w, then |w - m| + e is a bar for w. It gets a margin, and the wider of the two
// bars is reported.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/workspace.h"
#include "server/method/method.h"
#include "server/problem/problem.h"

namespace stave {

// What the checks of a run have found so far. It is saved with each step.
struct CrossCheck {
  struct Reference {
    double value = 0;
    double error = 0;  // Infinite if the marching method failed.
    double aim = 0;    // The tolerance that it was given.
  };

  std::vector<Reference> references;  // By probe. There are none before the first check.
  int64_t dof_limit = 0;              // The limit that ended the last check, or else 0.
  // The steps that only the check has kept from converging, since the worst ratio of a bar to its
  // tolerance last halved; and that ratio then.
  int64_t refuted_steps = 0;
  double excess = 0;
};

// Wraps the wavelet method, whose saved bytes then begin with those of the check.
std::unique_ptr<Method> WithCrossCheck(std::unique_ptr<Method> method,
                                       std::shared_ptr<const Problem> problem, Workspace& workspace,
                                       CrossCheck check);

// Takes the check, if there is one, off the front of saved bytes. Damage gives DATA_LOSS.
absl::StatusOr<CrossCheck> TakeCrossCheck(const Problem& problem, std::string_view& saved);

// The bar to report for a probe. `tolerance` is 0 if it has none.
double CheckedBar(const ProbeResult& own, const CrossCheck::Reference& reference, double tolerance);

}  // namespace stave
