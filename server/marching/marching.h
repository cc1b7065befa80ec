// The marching method: hierarchical elements of any degree, forwards in time. These functions are
// all that the rest of the engine sees of it.
#pragma once

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/base/workspace.h"
#include "server/method/method.h"
#include "server/problem/problem.h"

namespace stave::marching {

// Whether the bytes come from this method's `Save()`.
bool IsSaved(std::string_view saved);

// Starts afresh if `saved` is empty. Damaged bytes give DATA_LOSS.
absl::StatusOr<std::unique_ptr<Method>> Create(std::shared_ptr<const Problem> problem,
                                               Workspace& workspace, std::string_view saved = {});

absl::StatusOr<std::unique_ptr<const SolutionView>> Load(std::shared_ptr<const Problem> problem,
                                                         std::string_view saved);

}  // namespace stave::marching
