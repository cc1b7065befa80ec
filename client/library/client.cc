#include "client/library/client.h"

#include <algorithm>

#include "absl/random/random.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/library/connection.h"

namespace stave::client {
namespace {

using Stub = v1::Solver::Stub;
using grpc::ClientContext;

std::string NewRequestId() {
  absl::BitGen random;
  return absl::StrFormat("%016x%016x", absl::Uniform<uint64_t>(random),
                         absl::Uniform<uint64_t>(random));
}

template <typename Request>
Request RequestFor(const std::string& id) {
  Request request;
  request.set_name(id);
  return request;
}

template <typename Request, typename Response>
using UnaryMethod = grpc::Status (Stub::*)(ClientContext*, const Request&, Response*);

template <typename Request, typename Response>
absl::StatusOr<Response> Unary(Connection& connection, UnaryMethod<Request, Response> method,
                               const Request& request, const CallOptions& call) {
  Response response;
  STAVE_TRY(connection.Call(call, [&](Stub& stub, ClientContext& context) {
    return (stub.*method)(&context, request, &response);
  }));
  return response;
}

// Sends a small request as it is, and a large one in chunks.
template <typename Request, typename Response, typename ChunkedMethod>
absl::StatusOr<Response> Upload(Connection& connection, UnaryMethod<Request, Response> method,
                                ChunkedMethod chunked, const Request& request,
                                const CallOptions& call) {
  constexpr size_t kChunkBytes = 1 << 20;
  if (request.ByteSizeLong() <= kChunkBytes) return Unary(connection, method, request, call);
  const std::string bytes = request.SerializeAsString();
  Response response;
  STAVE_TRY(connection.Call(call, [&](Stub& stub, ClientContext& context) {
    const auto writer = (stub.*chunked)(&context, &response);
    v1::RequestChunk chunk;
    for (size_t start = 0; start < bytes.size(); start += kChunkBytes) {
      chunk.set_data(bytes.substr(start, kChunkBytes));
      if (!writer->Write(chunk)) break;
    }
    writer->WritesDone();
    return writer->Finish();
  }));
  return response;
}

template <typename Request, typename Message>
using StreamMethod = std::unique_ptr<grpc::ClientReader<Message>> (Stub::*)(ClientContext*,
                                                                            const Request&);

template <typename Request, typename Chunk>
absl::StatusOr<Chunk> Download(Connection& connection, StreamMethod<Request, Chunk> method,
                               const Request& request) {
  Chunk whole;
  STAVE_TRY(connection.Call({.session = request.name()}, [&](Stub& stub, ClientContext& context) {
    whole.Clear();
    const auto reader = (stub.*method)(&context, request);
    for (Chunk chunk; reader->Read(&chunk);) whole.MergeFrom(chunk);
    return reader->Finish();
  }));
  return whole;
}

// Each new attempt asks for the steps after the last one seen.
template <typename Request>
absl::StatusOr<v1::Session> Follow(Connection& connection,
                                   StreamMethod<Request, v1::SessionEvent> method, Request request,
                                   const Observer& observer) {
  std::optional<v1::Session> result;
  bool heard = false;
  bool wanted = true;
  const auto attempt = [&](Stub& stub, ClientContext& context) {
    const auto reader = (stub.*method)(&context, request);
    for (v1::SessionEvent event; wanted && reader->Read(&event);) {
      heard = true;
      if (event.has_step()) request.set_after_step(event.step().step());
      if (event.has_result()) {
        result = std::move(*event.mutable_result());
      } else if (observer) {
        wanted = observer(event);
      }
    }
    if (!wanted) context.TryCancel();
    const grpc::Status status = reader->Finish();
    if (result || !wanted) return grpc::Status::OK;
    return status.ok() ? grpc::Status(grpc::UNAVAILABLE, "the stream ended early") : status;
  };
  STAVE_TRY(connection.Call({.session = request.name(), .heard = &heard}, attempt));
  if (!result) return absl::CancelledError("the observer stopped following the run");
  return *std::move(result);
}

// A large slice comes in parts.
void JoinSlices(v1::LowerSetChunk& set) {
  google::protobuf::RepeatedPtrField<v1::Slice> joined;
  for (v1::Slice& part : *set.mutable_slices()) {
    v1::Slice* last = joined.empty() ? nullptr : joined.Mutable(joined.size() - 1);
    if (last != nullptr && last->level() == part.level() && last->index() == part.index()) {
      last->MergeFrom(part);
    } else {
      joined.Add(std::move(part));
    }
  }
  set.mutable_slices()->Swap(&joined);
}

}  // namespace

std::string SessionId(const v1::Session& session) {
  return std::string(absl::StripPrefix(session.name(), "sessions/"));
}

std::string StateName(v1::Session::State state) {
  if (!v1::Session::State_IsValid(state)) return "unknown";
  return absl::AsciiStrToLower(v1::Session::State_Name(state));
}

absl::StatusOr<Client> Client::Connect(ClientOptions options) {
  return Client(STAVE_TRY(Connection::Open(std::move(options), nullptr)));
}

absl::StatusOr<Client> Client::StartPrivate(const PrivateServerOptions& options) {
  std::unique_ptr<PrivateServer> server = STAVE_TRY(PrivateServer::Start(options));
  const ClientOptions local = {.address = server->address()};
  return Client(STAVE_TRY(Connection::Open(local, std::move(server))));
}

absl::StatusOr<v1::ProblemSummary> Client::Check(const v1::Problem& problem) const {
  v1::CheckProblemRequest request;
  *request.mutable_problem() = problem;
  return Upload(*connection_, &Stub::CheckProblem, &Stub::CheckProblemChunked, request, {});
}

absl::StatusOr<v1::Session> Client::Create(const v1::Problem& problem,
                                           const CreateOptions& options) const {
  v1::CreateSessionRequest request;
  *request.mutable_problem() = problem;
  request.set_display_name(ValidUtf8(options.display_name));
  request.set_request_id(options.request_id.empty() ? NewRequestId()
                                                    : ValidUtf8(options.request_id));
  request.set_start(options.start);
  if (options.sweep) *request.mutable_sweep() = *options.sweep;
  absl::StatusOr<v1::Session> made =
      Upload(*connection_, &Stub::CreateSession, &Stub::CreateSessionChunked, request,
             {.request_id = request.request_id(), .creates = true});
  if (!absl::IsCancelled(made.status())) return made;
  v1::CancelSessionRequest cancel;
  cancel.set_request_id(request.request_id());
  absl::StatusOr<v1::Session> cancelled =
      Unary(*connection_, &Stub::CancelSession, cancel, {.request_id = request.request_id()});
  return cancelled.ok() ? cancelled : made;
}

absl::StatusOr<v1::Session> Client::Get(const std::string& id) const {
  return Unary(*connection_, &Stub::GetSession, RequestFor<v1::GetSessionRequest>(id), {id});
}

absl::StatusOr<SessionList> Client::List() const {
  SessionList list;
  v1::ListSessionsRequest request;
  request.set_page_size(1000);
  do {
    auto page = STAVE_TRY(Unary(*connection_, &Stub::ListSessions, request, {}));
    std::ranges::move(*page.mutable_sessions(), std::back_inserter(list.sessions));
    for (const std::string& replica : page.unreachable()) {
      if (std::ranges::count(list.unreachable, replica) == 0) list.unreachable.push_back(replica);
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return list;
}

absl::StatusOr<v1::Session> Client::Cancel(const std::string& id) const {
  return Unary(*connection_, &Stub::CancelSession, RequestFor<v1::CancelSessionRequest>(id), {id});
}

absl::Status Client::Delete(const std::string& id) const {
  return Unary(*connection_, &Stub::DeleteSession, RequestFor<v1::DeleteSessionRequest>(id), {id})
      .status();
}

absl::StatusOr<v1::Session> Client::Watch(const std::string& id, const Observer& observer,
                                          int after_step) const {
  auto request = RequestFor<v1::WatchSessionRequest>(id);
  request.set_after_step(after_step);
  return Follow(*connection_, &Stub::WatchSession, request, observer);
}

absl::StatusOr<v1::Session> Client::Refine(const std::string& id, const v1::Goal& goal,
                                           const Observer& observer) const {
  auto request = RequestFor<v1::RefineSessionRequest>(id);
  *request.mutable_goal() = goal;
  request.set_request_id(NewRequestId());
  return Follow(*connection_, &Stub::RefineSession, request, observer);
}

absl::StatusOr<v1::LowerSetChunk> Client::ReadLowerSet(const std::string& id) const {
  v1::LowerSetChunk set = STAVE_TRY(
      Download(*connection_, &Stub::ReadLowerSet, RequestFor<v1::ReadLowerSetRequest>(id)));
  JoinSlices(set);
  return set;
}

absl::StatusOr<v1::FieldChunk> Client::ReadField(const std::string& id,
                                                 std::optional<double> time) const {
  auto request = RequestFor<v1::ReadFieldRequest>(id);
  if (time) request.set_time(*time);
  return Download(*connection_, &Stub::ReadField, request);
}

absl::StatusOr<v1::ProbeHistoryChunk> Client::ReadProbeHistory(
    const std::string& id, int probe, std::span<const double> times) const {
  auto request = RequestFor<v1::ReadProbeHistoryRequest>(id);
  request.set_probe(probe);
  request.mutable_times()->Add(times.begin(), times.end());
  return Download(*connection_, &Stub::ReadProbeHistory, request);
}

absl::StatusOr<v1::ProbeHistoryChunk> Client::ReadPointHistory(
    const std::string& id, std::span<const double> point, std::span<const double> times) const {
  auto request = RequestFor<v1::ReadProbeHistoryRequest>(id);
  request.set_probe(-1);
  request.mutable_at()->Add(point.begin(), point.end());
  request.mutable_times()->Add(times.begin(), times.end());
  return Download(*connection_, &Stub::ReadProbeHistory, request);
}

absl::StatusOr<std::vector<double>> Client::Evaluate(const std::string& id, int dimension,
                                                     std::span<const double> times,
                                                     std::span<const double> coordinates) const {
  constexpr size_t kBatch = 100'000;
  const size_t count = dimension > 0 ? coordinates.size() / dimension : 0;
  if (count * dimension != coordinates.size() || (times.size() != 1 && times.size() != count)) {
    return BadInput("expected ", dimension, " coordinates per point, and one time for each or all");
  }
  std::vector<double> values;
  std::optional<int> step;
  for (size_t start = 0; start < count; start += kBatch) {
    const size_t size = std::min(kBatch, count - start);
    const auto when = times.size() == 1 ? times : times.subspan(start, size);
    const auto where = coordinates.subspan(start * dimension, size * dimension);
    auto request = RequestFor<v1::EvaluateSolutionRequest>(id);
    request.mutable_times()->Add(when.begin(), when.end());
    request.mutable_coordinates()->Add(where.begin(), where.end());
    const auto batch = STAVE_TRY(Unary(*connection_, &Stub::EvaluateSolution, request, {id}));
    if (std::exchange(step, batch.step()).value_or(batch.step()) != batch.step()) {
      return absl::AbortedError("the session finished another step meanwhile; try again");
    }
    values.insert(values.end(), batch.values().begin(), batch.values().end());
  }
  return values;
}

void Client::Close() const { connection_->Close(); }

void Client::StopCreating() const { connection_->StopCreating(); }

}  // namespace stave::client
