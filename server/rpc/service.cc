#include "server/rpc/service.h"

#include <chrono>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/base/status_macros.h"
#include "server/rpc/listing.h"
#include "server/rpc/session_calls.h"
#include "server/rpc/session_message.h"
#include "server/rpc/solution_calls.h"
#include "server/rpc/upload.h"
#include "server/session/guard.h"
#include "stave/v1/solver.grpc.pb.h"

namespace stave {
namespace {

using grpc::ServerContext;
using Handler = std::function<absl::Status(const Caller&)>;

std::string AuthorizationOf(const ServerContext& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

template <typename Message>
absl::Status Answer(absl::StatusOr<Message> answer, Message* response) {
  STAVE_ASSIGN_OR_RETURN(*response, std::move(answer));
  return absl::OkStatus();
}

// A stream ends this way when its client has gone, and when the server stops.
absl::Status Delivered(bool done) {
  return done ? absl::OkStatus() : absl::UnavailableError("the stream was closed");
}

class SolverService final : public v1::Solver::Service {
 public:
  explicit SolverService(Backend& backend) : backend_(backend), manager_(*backend.manager) {}

  grpc::Status CheckProblem(ServerContext* context, const v1::CheckProblemRequest* request,
                            v1::ProblemSummary* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      return Answer(Check(manager_, caller, *request), response);
    });
  }

  grpc::Status CheckProblemChunked(ServerContext* context,
                                   grpc::ServerReader<v1::RequestChunk>* reader,
                                   v1::ProblemSummary* response) override {
    v1::CheckProblemRequest request;
    return ServeUpload(__func__, context, *reader, request, [&](const Caller& caller) {
      return Answer(Check(manager_, caller, request), response);
    });
  }

  grpc::Status CreateSession(ServerContext* context, const v1::CreateSessionRequest* request,
                             v1::Session* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      return Answer(Create(manager_, caller, *request), response);
    });
  }

  grpc::Status CreateSessionChunked(ServerContext* context,
                                    grpc::ServerReader<v1::RequestChunk>* reader,
                                    v1::Session* response) override {
    v1::CreateSessionRequest request;
    return ServeUpload(__func__, context, *reader, request, [&](const Caller& caller) {
      return Answer(Create(manager_, caller, request), response);
    });
  }

  grpc::Status GetSession(ServerContext* context, const v1::GetSessionRequest* request,
                          v1::Session* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request->name()));
      *response = ToMessage(*session, session->snapshot());
      return absl::OkStatus();
    });
  }

  grpc::Status ListSessions(ServerContext* context, const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      STAVE_ASSIGN_OR_RETURN(*response, ListLocal(manager_, caller.owner, *request));
      if (request->local_only() || backend_.peers.empty()) return absl::OkStatus();
      auto pages = backend_.peers.List(*request, caller.authorization);
      pages.push_back(std::move(*response));
      *response = MergePages(pages, *request);
      return absl::OkStatus();
    });
  }

  grpc::Status DeleteSession(ServerContext* context, const v1::DeleteSessionRequest* request,
                             google::protobuf::Empty* /*response*/) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request->name()));
      return manager_.Delete(*session);
    });
  }

  grpc::Status RefineSession(ServerContext* context, const v1::RefineSessionRequest* request,
                             grpc::ServerWriter<v1::SessionEvent>* writer) override {
    return ServeStream(__func__, context, [&](const Caller& caller, Streams::Stream& /*stream*/) {
      STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request->name()));
      return Refine(manager_, session, *request,
                    [&](const v1::SessionEvent& event) { return Delivered(writer->Write(event)); });
    });
  }

  grpc::Status WatchSession(ServerContext* context, const v1::WatchSessionRequest* request,
                            grpc::ServerWriter<v1::SessionEvent>* writer) override {
    return ServeStream(__func__, context, [&](const Caller& caller, Streams::Stream& /*stream*/) {
      STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request->name()));
      return Watch(*session, request->after_step(),
                   [&](const v1::SessionEvent& event) { return Delivered(writer->Write(event)); });
    });
  }

  grpc::Status CancelSession(ServerContext* context, const v1::CancelSessionRequest* request,
                             v1::Session* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request->name()));
      STAVE_RETURN_IF_ERROR(session->Cancel());
      *response = ToMessage(*session, session->snapshot());
      return absl::OkStatus();
    });
  }

  grpc::Status ReadLowerSet(ServerContext* context, const v1::ReadLowerSetRequest* request,
                            grpc::ServerWriter<v1::LowerSetChunk>* writer) override {
    return ServeStream(__func__, context, [&](const Caller& caller, Streams::Stream& stream) {
      STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request->name()));
      return SendLowerSet(*solution, TimedSend(stream, *writer));
    });
  }

  grpc::Status ReadField(ServerContext* context, const v1::ReadFieldRequest* request,
                         grpc::ServerWriter<v1::FieldChunk>* writer) override {
    return ServeStream(__func__, context, [&](const Caller& caller, Streams::Stream& stream) {
      STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request->name()));
      return SendField(*solution, *request, MemoryBudget::Lease(manager_.commons().budget), caller,
                       TimedSend(stream, *writer));
    });
  }

  grpc::Status ReadProbeHistory(ServerContext* context, const v1::ReadProbeHistoryRequest* request,
                                grpc::ServerWriter<v1::ProbeHistoryChunk>* writer) override {
    return ServeStream(__func__, context, [&](const Caller& caller, Streams::Stream& stream) {
      STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request->name()));
      return SendProbeHistory(*solution, *request, TimedSend(stream, *writer));
    });
  }

  grpc::Status EvaluateSolution(ServerContext* context, const v1::EvaluateSolutionRequest* request,
                                v1::EvaluateSolutionResponse* response) override {
    return Serve(__func__, context, [&](const Caller& caller) {
      STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request->name()));
      return Answer(Evaluate(*solution, *request), response);
    });
  }

 private:
  grpc::Status Serve(const char* method, ServerContext* context, const Handler& handler) {
    const auto start = std::chrono::steady_clock::now();
    Caller caller = {.authorization = AuthorizationOf(*context),
                     .gone = [context] { return context->IsCancelled(); }};
    const absl::Status status = Guarded([&] {
      STAVE_ASSIGN_OR_RETURN(caller.owner, backend_.tokens.OwnerOf(caller.authorization));
      return handler(caller);
    });
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    backend_.metrics.CountCall(method, status.code(), took.count());
    // The message may quote what the caller sent, so it is not logged.
    const bool notable = absl::IsUnauthenticated(status) || absl::IsInternal(status) ||
                         absl::IsResourceExhausted(status);
    manager_.commons().log.Write(notable ? LogLevel::kWarning : LogLevel::kDebug, "call",
                                 {{"method", method},
                                  {"code", absl::StatusCodeToString(status.code())},
                                  {"owner", caller.owner},
                                  {"peer", context->peer()},
                                  {"seconds", took.count()}});
    return {static_cast<grpc::StatusCode>(status.code()), CleanText(std::string(status.message()))};
  }

  grpc::Status ServeStream(
      const char* method, ServerContext* context,
      const std::function<absl::Status(const Caller&, Streams::Stream&)>& handler) {
    return Serve(method, context, [&](const Caller& caller) {
      backend_.metrics.CountStreams(1);
      const absl::Cleanup leave = [&] { backend_.metrics.CountStreams(-1); };
      return backend_.streams.Run([context] { context->TryCancel(); },
                                  [&](Streams::Stream& stream) { return handler(caller, stream); });
    });
  }

  // Calls `handler` once `request` has been put together.
  grpc::Status ServeUpload(const char* method, ServerContext* context,
                           grpc::ServerReader<v1::RequestChunk>& reader,
                           google::protobuf::Message& request, const Handler& handler) {
    return ServeStream(method, context, [&](const Caller& caller, Streams::Stream& stream) {
      Upload upload(manager_.commons().budget);
      for (v1::RequestChunk chunk; stream.Timed([&] { return reader.Read(&chunk); });) {
        STAVE_RETURN_IF_ERROR(upload.Append(chunk.data(), caller.Patience()));
      }
      // What came of a broken upload might pass for a whole request.
      STAVE_RETURN_IF_ERROR(Delivered(!caller.gone()));
      STAVE_RETURN_IF_ERROR(upload.Parse(request, caller.Patience()));
      return handler(caller);
    });
  }

  template <typename Chunk>
  static Send<Chunk> TimedSend(Streams::Stream& stream, grpc::ServerWriter<Chunk>& writer) {
    return [&](const Chunk& chunk) {
      return Delivered(stream.Timed([&] { return writer.Write(chunk); }));
    };
  }

  absl::StatusOr<std::shared_ptr<Session>> Find(const Caller& caller, const std::string& name) {
    const std::string id(absl::StripPrefix(name, "sessions/"));
    if (id.empty()) return absl::InvalidArgumentError("name: a session's name or id is required");
    auto session = manager_.Find(caller.owner, id);
    const std::string_view replica = ReplicaOf(id);
    if (!absl::IsNotFound(session.status()) || backend_.peers.empty() || replica.empty() ||
        replica == backend_.replica) {
      return session;
    }
    // A proxy sends a call elsewhere while its replica is down. NOT_FOUND would be a lie.
    return absl::UnavailableError(absl::StrCat(
        "session ", id, " belongs to another replica, which is down, or the call has no ",
        "stave-session header to route it by"));
  }

  absl::StatusOr<std::shared_ptr<const LoadedSolution>> FindSolution(const Caller& caller,
                                                                     const std::string& name) {
    STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, name));
    return session->LoadSolution(caller.Patience());
  }

  Backend& backend_;
  SessionManager& manager_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(Backend& backend) {
  return std::make_unique<SolverService>(backend);
}

}  // namespace stave
