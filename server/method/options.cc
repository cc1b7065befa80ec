#include "server/method/options.h"

#include <cmath>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"

namespace stave {
namespace {

absl::Status Require(bool holds, std::string_view key, std::string_view range, double value) {
  if (holds) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("solver.", std::string(key), ": must be ",
                                                 std::string(range), ", but is ", value));
}

}  // namespace

absl::Status Validate(const SolverOptions& options) {
  const auto [refinement, theta, xi, omega, test_cycles, trial_cycles, chebyshev, test_depth,
              norm_shift, method] = options;
  STAVE_RETURN_IF_ERROR(Require(theta > 0 && theta <= 1, "theta", "above 0 and at most 1", theta));
  STAVE_RETURN_IF_ERROR(Require(xi > 0 && xi < 1, "xi", "between 0 and 1", xi));
  STAVE_RETURN_IF_ERROR(Require(omega > 0, "omega", "positive", omega));
  STAVE_RETURN_IF_ERROR(
      Require(test_cycles >= 1 && test_cycles <= 100, "test_cycles", "from 1 to 100", test_cycles));
  STAVE_RETURN_IF_ERROR(Require(trial_cycles >= 1 && trial_cycles <= 100, "trial_cycles",
                                "from 1 to 100", trial_cycles));
  STAVE_RETURN_IF_ERROR(
      Require(test_depth >= 0 && test_depth <= 3, "test_depth", "from 0 to 3", test_depth));
  return Require(norm_shift >= 0 && norm_shift <= 1e12, "norm_shift", "from 0 to 1e12", norm_shift);
}

}  // namespace stave
