// The equation conserves energy only if the velocity is free of divergence.
#pragma once

#include "absl/status/status.h"
#include "server/problem/context.h"
#include "server/problem/domain.h"
#include "server/problem/materials.h"

namespace stave {

// Refuses a velocity with a clear divergence at one of many sample points, and warns of one whose
// normal part jumps between two materials.
absl::Status CheckVelocities(CompileContext& context, const Domain& domain, const MaterialMap& map);

}  // namespace stave
