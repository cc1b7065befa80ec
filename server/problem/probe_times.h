// When a probe looks, and what it takes of its quantity over that time.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "server/problem/context.h"
#include "server/problem/functional.h"

namespace stave {

// Sets the reduction, the times and the level.
absl::Status SetProbeTimes(const std::string& key, const ProbeDescription& given,
                           const CompileContext& context, Functional& probe);

// Such as "its maximum from t = 0 to 60".
std::string ProbeTimesText(const Functional& probe);

}  // namespace stave
