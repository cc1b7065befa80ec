// Domains given by vertices and cells, inline or from a mesh file.
#pragma once

#include "absl/status/statusor.h"
#include "server/problem/description.h"
#include "server/problem/domain.h"
#include "server/problem/messages.h"

namespace stave {

// Checks and scales the description's mesh, drops its unused vertices, splits its cells into
// simplices, and joins its periodic sides if it is asked to. Unless that calls for refinement, the
// vertices and cells keep their order, and simplices that of their corners.
absl::StatusOr<Domain> ImportMesh(const DomainDescription& description, Warnings& warnings);

}  // namespace stave
