#include "server/rpc/service.h"

#include <atomic>
#include <chrono>
#include <utility>
#include <vector>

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

namespace stave {
namespace {

using grpc::ServerContext;
using Stream = Streams::Stream;
using Handler = std::function<absl::Status(const Caller&)>;

std::string AuthorizationOf(const ServerContext& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

// A stream ends this way when its client has gone, and when the server stops.
absl::Status Delivered(bool done) {
  return done ? absl::OkStatus() : absl::UnavailableError("the stream was closed");
}

class SolverService final : public RawService {
 public:
  explicit SolverService(Backend& backend)
      : RawService(kServiceName), backend_(backend), manager_(*backend.manager) {
    Unary("CheckProblem", &SolverService::CheckProblem);
    Chunked("CheckProblemChunked", &SolverService::CheckProblem);
    Unary("CreateSession", &SolverService::CreateSession);
    Chunked("CreateSessionChunked", &SolverService::CreateSession);
    Unary("GetSession", &SolverService::GetSession);
    Unary("ListSessions", &SolverService::ListSessions);
    Unary("DeleteSession", &SolverService::DeleteSession);
    Watched("RefineSession", &SolverService::RefineSession);
    Watched("WatchSession", &SolverService::WatchSession);
    Unary("CancelSession", &SolverService::CancelSession);
    Streaming("ReadLowerSet", &SolverService::ReadLowerSet);
    Streaming("ReadField", &SolverService::ReadField);
    Streaming("ReadProbeHistory", &SolverService::ReadProbeHistory);
    Unary("EvaluateSolution", &SolverService::EvaluateSolution);
  }

 private:
  using Clock = std::chrono::steady_clock;
  using Opened = absl::StatusOr<std::unique_ptr<Feed>>;
  template <typename Request>
  using Opener = Opened (SolverService::*)(const Caller&, const Request&, const WatchCall&);
  template <typename Request, typename Response>
  using Answer = absl::StatusOr<Response> (SolverService::*)(const Caller&, const Request&);
  template <typename Request, typename Response>
  using Answers = absl::Status (SolverService::*)(const Caller&, const Request&,
                                                  const Send<Response>&);

  absl::StatusOr<v1::ProblemSummary> CheckProblem(const Caller& caller,
                                                  const v1::CheckProblemRequest& request) {
    return Check(manager_, caller, request);
  }

  absl::StatusOr<v1::Session> CreateSession(const Caller& caller,
                                            const v1::CreateSessionRequest& request) {
    ++backend_.creates;
    const absl::Cleanup leave = [&] { --backend_.creates; };
    if (!manager_.draining() || manager_.MadeBy(caller.owner, request.request_id()).ok()) {
      absl::StatusOr<v1::Session> session = Create(manager_, caller, request);
      if (!absl::IsUnavailable(session.status()) || !manager_.draining()) return session;
    }
    // A proxy goes on sending new sessions here for as long as the port is open.
    return backend_.peers.Create(request, caller);
  }

  absl::StatusOr<v1::Session> GetSession(const Caller& caller,
                                         const v1::GetSessionRequest& request) {
    STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request.name()));
    return ToMessage(*session, session->snapshot());
  }

  absl::StatusOr<v1::ListSessionsResponse> ListSessions(const Caller& caller,
                                                        const v1::ListSessionsRequest& request) {
    STAVE_ASSIGN_OR_RETURN(auto page, ListLocal(manager_, caller.owner, request));
    if (request.local_only() || backend_.peers.empty()) return page;
    auto pages = backend_.peers.List(request, caller.authorization);
    pages.push_back(std::move(page));
    return MergePages(pages, request);
  }

  absl::StatusOr<google::protobuf::Empty> DeleteSession(const Caller& caller,
                                                        const v1::DeleteSessionRequest& request) {
    STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request.name()));
    STAVE_RETURN_IF_ERROR(manager_.Delete(*session));
    return google::protobuf::Empty();
  }

  Opened RefineSession(const Caller& caller, const v1::RefineSessionRequest& request,
                       const WatchCall& call) {
    STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request.name()));
    return Refine(manager_, session, request, call.wake);
  }

  Opened WatchSession(const Caller& caller, const v1::WatchSessionRequest& request,
                      const WatchCall& call) {
    STAVE_ASSIGN_OR_RETURN(const auto session, Find(caller, request.name()));
    return Watch(session, request.after_step(), call.wake);
  }

  absl::StatusOr<v1::Session> CancelSession(const Caller& caller,
                                            const v1::CancelSessionRequest& request) {
    STAVE_ASSIGN_OR_RETURN(const auto session,
                           request.name().empty() && !request.request_id().empty()
                               ? manager_.MadeBy(caller.owner, request.request_id())
                               : Find(caller, request.name()));
    STAVE_RETURN_IF_ERROR(session->Cancel());
    return ToMessage(*session, session->snapshot());
  }

  absl::Status ReadLowerSet(const Caller& caller, const v1::ReadLowerSetRequest& request,
                            const Send<v1::LowerSetChunk>& send) {
    STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request.name()));
    return SendLowerSet(*solution, MemoryBudget::Lease(budget()), caller, send);
  }

  absl::Status ReadField(const Caller& caller, const v1::ReadFieldRequest& request,
                         const Send<v1::FieldChunk>& send) {
    STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request.name()));
    return SendField(*solution, request, MemoryBudget::Lease(budget()), caller, send);
  }

  absl::Status ReadProbeHistory(const Caller& caller, const v1::ReadProbeHistoryRequest& request,
                                const Send<v1::ProbeHistoryChunk>& send) {
    STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request.name()));
    return SendProbeHistory(*solution, request, send);
  }

  absl::StatusOr<v1::EvaluateSolutionResponse> EvaluateSolution(
      const Caller& caller, const v1::EvaluateSolutionRequest& request) {
    STAVE_ASSIGN_OR_RETURN(const auto solution, FindSolution(caller, request.name()));
    return Evaluate(*solution, request);
  }

  template <typename Request, typename Response>
  void Unary(const char* method, Answer<Request, Response> answer) {
    AddUnary<Response>(method,
                       [=, this](ServerContext& context, const Bytes& bytes, Response& response) {
                         return Serve(method, context, [&](const Caller& caller) {
                           Upload upload(budget());
                           Request request;
                           STAVE_RETURN_IF_ERROR(Receive(caller, bytes, upload, request));
                           STAVE_ASSIGN_OR_RETURN(response, (this->*answer)(caller, request));
                           return absl::OkStatus();
                         });
                       });
  }

  template <typename Request, typename Response>
  void Chunked(const char* method, Answer<Request, Response> answer) {
    AddClientStream<Response>(
        method, [=, this](ServerContext& context, Reader& reader, Response& response) {
          return ServeStream(method, context, [&](const Caller& caller, Stream& stream) {
            Upload upload(budget());
            Request request;
            STAVE_RETURN_IF_ERROR(ReceiveChunks(caller, stream, reader, upload));
            STAVE_RETURN_IF_ERROR(upload.Parse(request, caller.Patience()));
            STAVE_ASSIGN_OR_RETURN(response, (this->*answer)(caller, request));
            return absl::OkStatus();
          });
        });
  }

  template <typename Request, typename Response>
  void Streaming(const char* method, Answers<Request, Response> answer) {
    AddServerStream<Response>(method, [=, this](ServerContext& context, const Bytes& bytes,
                                                grpc::ServerWriter<Response>& writer) {
      return ServeStream(method, context, [&](const Caller& caller, Stream& stream) {
        Upload upload(budget());
        Request request;
        STAVE_RETURN_IF_ERROR(Receive(caller, bytes, upload, request));
        return (this->*answer)(caller, request, [&](const Response& response) {
          return Delivered(stream.Timed([&] { return writer.Write(response); }));
        });
      });
    });
  }

  template <typename Request>
  void Watched(const char* method, Opener<Request> opener) {
    const auto open = [=, this](WatchCall& call) -> Opened {
      backend_.metrics.CountStreams(1);
      const bool crowded = ++watchers_ > kMaxWatchers;
      // It has no thread to wait on, so for a wait for memory it counts as gone.
      Caller caller = {.gone = [] { return true; }};
      STAVE_ASSIGN_OR_RETURN(caller.owner, backend_.tokens.OwnerOf(AuthorizationOf(call.context)));
      call.owner = caller.owner;
      if (crowded) {
        return absl::ResourceExhaustedError(absl::StrCat(
            "the server is at its limit of ", kMaxWatchers, " open streams that follow a run"));
      }
      Upload upload(budget());
      Request request;
      STAVE_RETURN_IF_ERROR(Receive(caller, call.request, upload, request));
      call.request.Clear();
      return (this->*opener)(caller, request, call);
    };
    const auto close = [=, this](WatchCall& call, const absl::Status& status) {
      --watchers_;
      backend_.metrics.CountStreams(-1);
      return Conclude(method, call.context, call.owner, call.start, status);
    };
    AddWatch(method, {.open = open, .close = close});
  }

  grpc::Status Serve(const char* method, ServerContext& context, const Handler& handler) {
    const auto start = Clock::now();
    Caller caller = {.authorization = AuthorizationOf(context),
                     .gone = [&context] { return context.IsCancelled(); },
                     .context = &context};
    const absl::Status status = Guarded([&] {
      STAVE_ASSIGN_OR_RETURN(caller.owner, backend_.tokens.OwnerOf(caller.authorization));
      return handler(caller);
    });
    return Conclude(method, context, caller.owner, start, status);
  }

  // Counts and logs a call that has ended.
  grpc::Status Conclude(const char* method, const ServerContext& context, const std::string& owner,
                        Clock::time_point start, const absl::Status& status) {
    const std::chrono::duration<double> took = Clock::now() - start;
    backend_.metrics.CountCall(method, status.code(), took.count());
    // The message may quote what the caller sent, so it is not logged.
    const bool notable = absl::IsUnauthenticated(status) || absl::IsInternal(status) ||
                         absl::IsResourceExhausted(status);
    manager_.commons().log.Write(notable ? LogLevel::kWarning : LogLevel::kDebug, "call",
                                 {{"method", method},
                                  {"code", absl::StatusCodeToString(status.code())},
                                  {"owner", owner},
                                  {"peer", context.peer()},
                                  {"seconds", took.count()}});
    return {static_cast<grpc::StatusCode>(status.code()), CleanText(std::string(status.message()))};
  }

  grpc::Status ServeStream(const char* method, ServerContext& context,
                           const std::function<absl::Status(const Caller&, Stream&)>& handler) {
    return Serve(method, context, [&](const Caller& caller) {
      backend_.metrics.CountStreams(1);
      const absl::Cleanup leave = [&] { backend_.metrics.CountStreams(-1); };
      return backend_.streams.Run([&context] { context.TryCancel(); },
                                  [&](Stream& stream) { return handler(caller, stream); });
    });
  }

  // Parses one message, whose memory `upload` then holds.
  absl::Status Receive(const Caller& caller, const Bytes& bytes, Upload& upload,
                       google::protobuf::Message& message) {
    std::vector<grpc::Slice> slices;
    if (!bytes.Dump(&slices).ok()) return absl::InvalidArgumentError("the call has no request");
    // The bytes are here already, and in no budget, so only a few may wait for room.
    MemoryBudget::Lease seat(waiting_room_);
    const GiveUp give_up = seat.TryResize(static_cast<int64_t>(bytes.Length()))
                               ? caller.Patience()
                               : [] { return true; };
    for (const grpc::Slice& slice : slices) {
      STAVE_RETURN_IF_ERROR(
          upload.Append({reinterpret_cast<const char*>(slice.begin()), slice.size()}, give_up));
    }
    return upload.Parse(message, give_up);
  }

  absl::Status ReceiveChunks(const Caller& caller, Stream& stream, Reader& reader, Upload& whole) {
    for (Bytes bytes; stream.Timed([&] { return reader.Read(&bytes); }); bytes.Clear()) {
      Upload piece(budget());
      v1::RequestChunk chunk;
      STAVE_RETURN_IF_ERROR(Receive(caller, bytes, piece, chunk));
      STAVE_RETURN_IF_ERROR(whole.Append(chunk.data(), caller.Patience()));
    }
    // What came of a broken upload might pass for a whole request.
    return Delivered(!caller.gone());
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

  MemoryBudget& budget() { return manager_.commons().budget; }

  Backend& backend_;
  SessionManager& manager_;
  MemoryBudget waiting_room_{kMaxWaitingBytes};
  std::atomic<int> watchers_ = 0;
};

}  // namespace

std::unique_ptr<RawService> MakeService(Backend& backend) {
  return std::make_unique<SolverService>(backend);
}

}  // namespace stave
