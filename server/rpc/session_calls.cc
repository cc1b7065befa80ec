#include "server/rpc/session_calls.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/status_macros.h"
#include "server/rpc/limits.h"
#include "server/rpc/problem_message.h"
#include "server/rpc/session_message.h"

namespace stave {
namespace {

constexpr std::chrono::seconds kHeartbeatPeriod(1);

absl::Status WithinLength(const char* key, const std::string& text, size_t limit) {
  if (text.size() <= limit) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(key, ": it is longer than the limit of ", limit, " bytes"));
}

absl::Status CheckAfterStep(int after_step) {
  if (after_step >= 0) return absl::OkStatus();
  return absl::InvalidArgumentError("after_step: must not be negative");
}

absl::StatusOr<std::shared_ptr<const LoadedTask>> Prepare(SessionManager& manager,
                                                          const Caller& caller,
                                                          const v1::Problem& problem) {
  MemoryBudget::Lease lease(manager.commons().budget);
  STAVE_RETURN_IF_ERROR(lease.Resize(MemoryFor(problem), caller.Patience()));
  STAVE_ASSIGN_OR_RETURN(Task task, ToTask(problem));
  return std::make_shared<const LoadedTask>(LoadedTask{std::move(lease), std::move(task)});
}

absl::Status SendHeartbeat(const Snapshot& snapshot, const Send<v1::SessionEvent>& send) {
  v1::SessionEvent event;
  *event.mutable_heartbeat() = HeartbeatOf(snapshot);
  return send(event);
}

}  // namespace

absl::StatusOr<v1::ProblemSummary> Check(SessionManager& manager, const Caller& caller,
                                         const v1::CheckProblemRequest& request) {
  STAVE_ASSIGN_OR_RETURN(const auto loaded, Prepare(manager, caller, request.problem()));
  return SummaryOf(loaded->task);
}

absl::StatusOr<v1::Session> Create(SessionManager& manager, const Caller& caller,
                                   const v1::CreateSessionRequest& request) {
  STAVE_RETURN_IF_ERROR(WithinLength("display_name", request.display_name(), kMaxDisplayNameBytes));
  STAVE_RETURN_IF_ERROR(WithinLength("request_id", request.request_id(), kMaxRequestIdBytes));
  STAVE_RETURN_IF_ERROR(WithinLength("sweep", request.sweep().SerializeAsString(), kMaxSweepBytes));
  const v1::Problem& problem = request.problem();
  STAVE_ASSIGN_OR_RETURN(const auto loaded, Prepare(manager, caller, problem));
  Identity identity = {.owner = caller.owner,
                       .request_id = request.request_id(),
                       .problem_memory = loaded->lease.bytes(),
                       .probes = problem.probes_size(),
                       .outline = Outline(request, loaded->task)};
  STAVE_ASSIGN_OR_RETURN(
      const std::shared_ptr<Session> session,
      manager.Create({.identity = std::move(identity),
                      .problem = Share(StoredProblem(problem, loaded->task.options)),
                      .task = loaded,
                      .goal = GoalOf(problem, loaded->task),
                      .start = request.start()}));
  return ToMessage(*session, session->snapshot());
}

absl::Status Refine(SessionManager& manager, const std::shared_ptr<Session>& session,
                    const v1::RefineSessionRequest& request, const Send<v1::SessionEvent>& send) {
  STAVE_RETURN_IF_ERROR(WithinLength("request_id", request.request_id(), kMaxRequestIdBytes));
  STAVE_RETURN_IF_ERROR(CheckAfterStep(request.after_step()));
  STAVE_RETURN_IF_ERROR(manager.Refine(session, ToGoal(request.goal()), request.request_id()));
  const Snapshot snapshot = session->snapshot();
  STAVE_RETURN_IF_ERROR(SendHeartbeat(snapshot, send));
  return Watch(*session, std::max(request.after_step(), snapshot.progress.steps_before), send);
}

absl::Status Watch(Session& session, int after_step, const Send<v1::SessionEvent>& send) {
  STAVE_RETURN_IF_ERROR(CheckAfterStep(after_step));
  for (;;) {
    STAVE_ASSIGN_OR_RETURN(const News news, session.Await(after_step, kHeartbeatPeriod));
    v1::SessionEvent event;
    for (const auto& step : news.steps) {
      *event.mutable_step() = ToMessage(*step);
      STAVE_RETURN_IF_ERROR(send(event));
      ++after_step;
    }
    if (!IsActive(news.snapshot.progress.state)) {
      *event.mutable_result() = ToMessage(session, news.snapshot);
      return send(event);
    }
    if (news.steps.empty()) STAVE_RETURN_IF_ERROR(SendHeartbeat(news.snapshot, send));
  }
}

}  // namespace stave
