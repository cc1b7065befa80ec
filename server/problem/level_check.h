// A steady or periodic state exists, and is one, only if something ties u to a level in each
// connected part of the body: a value, or an exchange or a supply that depends on u.
#pragma once

#include "absl/status/status.h"
#include "server/problem/problem.h"

namespace stave {

// Accepts any problem that starts from a given initial value.
absl::Status CheckLevelIsFixed(const Problem& problem);

}  // namespace stave
