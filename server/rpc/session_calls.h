// The calls that make sessions and follow their runs.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/caller.h"
#include "server/rpc/feed.h"
#include "server/session/manager.h"
#include "stave/v1/solver.pb.h"

namespace stave {

// These two end soon after their caller has gone, and leave nothing behind.
absl::StatusOr<v1::ProblemSummary> Check(SessionManager& manager, const Caller& caller,
                                         const v1::CheckProblemRequest& request);
absl::StatusOr<v1::Session> Create(SessionManager& manager, const Caller& caller,
                                   const v1::CreateSessionRequest& request);

// The TaskReader for what `Create` stores.
absl::StatusOr<Task> ReadTask(const std::string& bytes, const Identity& identity,
                              const CompileControl& control);

// `wake` is for the feed.
absl::StatusOr<std::unique_ptr<Feed>> Refine(SessionManager& manager,
                                             const std::shared_ptr<Session>& session,
                                             const v1::RefineSessionRequest& request,
                                             const std::function<void()>& wake);
absl::StatusOr<std::unique_ptr<Feed>> Watch(const std::shared_ptr<Session>& session, int after_step,
                                            const std::function<void()>& wake);

}  // namespace stave
