// The calls that make sessions and follow their runs.
#pragma once

#include "absl/status/statusor.h"
#include "server/rpc/caller.h"
#include "server/session/manager.h"
#include "stave/v1/solver.pb.h"

namespace stave {

absl::StatusOr<v1::ProblemSummary> Check(SessionManager& manager, const Caller& caller,
                                         const v1::CheckProblemRequest& request);

absl::StatusOr<v1::Session> Create(SessionManager& manager, const Caller& caller,
                                   const v1::CreateSessionRequest& request);

absl::Status Refine(SessionManager& manager, const std::shared_ptr<Session>& session,
                    const v1::RefineSessionRequest& request, const Send<v1::SessionEvent>& send);

// Each watcher reads the session's own list of steps at its own pace, so nothing queues up for it.
absl::Status Watch(Session& session, int after_step, const Send<v1::SessionEvent>& send);

}  // namespace stave
