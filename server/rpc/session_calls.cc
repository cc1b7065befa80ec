#include "server/rpc/session_calls.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/adapt/choice.h"
#include "server/base/status_macros.h"
#include "server/rpc/limits.h"
#include "server/rpc/problem_message.h"
#include "server/rpc/session_message.h"
#include "server/session/compile_lease.h"
#include "server/session/run.h"
#include "server/session/seal.h"

namespace stave {
namespace {

absl::Status WithinLength(const char* key, const std::string& text, size_t limit) {
  if (text.size() <= limit) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(key, ": it is longer than the limit of ", limit, " bytes"));
}

absl::Status CheckAfterStep(int after_step) {
  if (after_step >= 0) return absl::OkStatus();
  return absl::InvalidArgumentError("after_step: must not be negative");
}

// A checked problem, with its method chosen.
struct Prepared {
  std::shared_ptr<const LoadedTask> loaded;
  SolverOptions asked;  // The options before that choice.
};

// Under `auto`, one of the paper's options asks for its method even at its default value.
SolverOptions ForChoice(SolverOptions options, v1::SolverOptions given) {
  given.clear_method();
  if (options.method == MethodName::kAuto && given.ByteSizeLong() > 0)
    options.method = MethodName::kUnspecified;
  return options;
}

absl::StatusOr<Prepared> Prepare(SessionManager& manager, const Caller& caller,
                                 const v1::Problem& problem, const GiveUp& cancelled) {
  MemoryBudget::Lease lease(manager.commons().budget);
  const auto compile = [&](const CompileControl& control) { return ToTask(problem, control); };
  STAVE_ASSIGN_OR_RETURN(
      Task task, CompileWithin(lease, MemoryFor(problem), caller.Patience(), cancelled, compile));
  const SolverOptions asked = task.options;
  const Goal goal = GoalOf(problem, task);
  STAVE_ASSIGN_OR_RETURN(
      task.options.method,
      ChooseMethod(*task.problem, ForChoice(asked, problem.options()),
                   {.tolerance = goal.tolerance, .probe_tolerance = goal.probe_tolerance}));
  return Prepared{std::make_shared<const LoadedTask>(LoadedTask{std::move(lease), std::move(task)}),
                  asked};
}

std::vector<std::optional<double>> OwnTolerances(const Problem& problem) {
  std::vector<std::optional<double>> tolerances;
  tolerances.reserve(problem.probes.size());
  for (const Probe& probe : problem.probes) tolerances.push_back(probe.tolerance);
  if (std::ranges::none_of(tolerances, &std::optional<double>::has_value)) return {};
  return tolerances;
}

// Release 0.1.0 stored the same bytes, less two fields.
int64_t ReleasedChecksum(const std::string& stored) {
  v1::Problem problem;
  if (!problem.ParseFromString(stored)) return -1;
  problem.clear_mesh_rules();
  problem.mutable_options()->clear_method();
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream sink(&bytes);
    google::protobuf::io::CodedOutputStream stream(&sink);
    stream.SetSerializationDeterministic(true);
    problem.SerializeToCodedStream(&stream);
  }
  return Checksum(bytes);
}

}  // namespace

absl::StatusOr<v1::ProblemSummary> Check(SessionManager& manager, const Caller& caller,
                                         const v1::CheckProblemRequest& request) {
  STAVE_ASSIGN_OR_RETURN(const Prepared prepared,
                         Prepare(manager, caller, request.problem(), caller.gone));
  return SummaryOf(prepared.loaded->task);
}

absl::StatusOr<v1::Session> Create(SessionManager& manager, const Caller& caller,
                                   const v1::CreateSessionRequest& request) {
  STAVE_RETURN_IF_ERROR(WithinLength("display_name", request.display_name(), kMaxDisplayNameBytes));
  STAVE_RETURN_IF_ERROR(WithinLength("request_id", request.request_id(), kMaxRequestIdBytes));
  STAVE_RETURN_IF_ERROR(WithinLength("sweep", request.sweep().SerializeAsString(), kMaxSweepBytes));
  const v1::Problem& problem = request.problem();
  const std::optional<double> max_seconds = ToGoal(problem.goal()).max_seconds;
  const auto seconds = [start = std::chrono::steady_clock::now()] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };
  const auto late = [&] {
    return request.start() && max_seconds && seconds() > std::max(*max_seconds, kFirstStepSeconds);
  };
  const absl::StatusOr<Prepared> prepared =
      Prepare(manager, caller, problem, [&] { return late() || caller.gone(); });
  if (absl::IsCancelled(prepared.status()) && late()) {
    return absl::DeadlineExceededError(
        "solver.max_seconds: the time ran out while the problem was checked, so no session was "
        "made; allow more");
  }
  STAVE_RETURN_IF_ERROR(prepared.status());
  const Task& task = prepared->loaded->task;
  Identity identity = {.owner = caller.owner,
                       .request_id = request.request_id(),
                       .problem_memory = prepared->loaded->lease.bytes(),
                       .probes = problem.probes_size(),
                       .outline = Outline(request, task),
                       .method = task.options.method,
                       .own_tolerances = OwnTolerances(*task.problem)};
  const SharedBytes stored = Share(StoredProblem(problem, prepared->asked));
  STAVE_ASSIGN_OR_RETURN(
      const std::shared_ptr<Session> session,
      manager.Create({.identity = std::move(identity),
                      .problem = stored,
                      .task = prepared->loaded,
                      .goal = GoalOf(problem, task),
                      .start = request.start(),
                      .check_seconds = seconds(),
                      .withdrawn = caller.gone,
                      .released_checksum = [&] { return ReleasedChecksum(*stored); }}));
  return ToMessage(*session, session->snapshot());
}

absl::StatusOr<Task> ReadTask(const std::string& bytes, const Identity& identity,
                              const CompileControl& control) {
  STAVE_ASSIGN_OR_RETURN(Task task, ReadStoredProblem(bytes, control));
  task.options.method = identity.method;
  return task;
}

absl::StatusOr<std::unique_ptr<Feed>> Refine(SessionManager& manager,
                                             const std::shared_ptr<Session>& session,
                                             const v1::RefineSessionRequest& request,
                                             const std::function<void()>& wake) {
  STAVE_RETURN_IF_ERROR(WithinLength("request_id", request.request_id(), kMaxRequestIdBytes));
  STAVE_RETURN_IF_ERROR(CheckAfterStep(request.after_step()));
  STAVE_RETURN_IF_ERROR(manager.Refine(session, ToGoal(request.goal()), request.request_id()));
  const int after_step = std::max(request.after_step(), session->snapshot().progress.steps_before);
  return std::make_unique<Feed>(session, after_step, /*greet=*/true, wake);
}

absl::StatusOr<std::unique_ptr<Feed>> Watch(const std::shared_ptr<Session>& session, int after_step,
                                            const std::function<void()>& wake) {
  STAVE_RETURN_IF_ERROR(CheckAfterStep(after_step));
  return std::make_unique<Feed>(session, after_step, /*greet=*/false, wake);
}

}  // namespace stave
