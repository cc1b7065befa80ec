// The grid lines that let a `where` pick exactly what it says. A region gets one at each plane
// across an axis at which its `where` changes, and so does a boundary entry that also has `on`.
#pragma once

#include "absl/status/status.h"
#include "server/problem/context.h"
#include "server/problem/grid.h"

namespace stave {

// Notes each line that it adds. A `where` that is not valid is left for the selector to refuse.
absl::Status AddWhereLines(CompileContext& context, Grid& grid);

}  // namespace stave
