// The adaptive space-time method of Stevenson, van Venetië and Westerdiep (arXiv 2101.03956).
// These functions are all that the rest of the engine sees of it.
#pragma once

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/base/workspace.h"
#include "server/method/expansion.h"
#include "server/method/method.h"
#include "server/method/options.h"
#include "server/problem/problem.h"

namespace stave::wavelet {

// A solution that also gives its coefficients.
class View : public SolutionView {
 public:
  virtual const WaveletExpansion& expansion() const = 0;
};

// Starts afresh. The problem must be linear and have an initial value.
absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> problem,
                                               const SolverOptions& options, Workspace& workspace);

// These two take the bytes of the method's `Save()`. Damaged bytes give DATA_LOSS.
absl::StatusOr<std::unique_ptr<Method>> Restore(std::shared_ptr<const Problem> problem,
                                                const SolverOptions& options, Workspace& workspace,
                                                std::string_view saved);
absl::StatusOr<std::unique_ptr<const View>> Load(std::shared_ptr<const Problem> problem,
                                                 std::string_view saved);

// Approximates another method's solution in the paper's basis, within the limits that
// Tuning::Expansion sets.
absl::StatusOr<std::unique_ptr<const View>> ExpandInBasis(std::shared_ptr<const Problem> problem,
                                                          const SolutionView& solution,
                                                          Workspace& workspace);

}  // namespace stave::wavelet
