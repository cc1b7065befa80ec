// Pages of sessions, ordered by creation time and name. A page token is such a pair, so every
// replica understands it, and sessions that come or go between pages shift nothing.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/session/manager.h"
#include "stave/v1/solver.pb.h"

namespace stave {

absl::StatusOr<v1::ListSessionsResponse> ListLocal(SessionManager& manager,
                                                   const std::string& owner,
                                                   const v1::ListSessionsRequest& request);

// One page from several replicas' answers to `request`. A replica may have answered twice.
v1::ListSessionsResponse MergePages(const std::vector<v1::ListSessionsResponse>& pages,
                                    const v1::ListSessionsRequest& request);

}  // namespace stave
