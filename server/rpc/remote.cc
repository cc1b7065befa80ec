#include "server/rpc/remote.h"

#include <google/protobuf/empty.pb.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <chrono>
#include <future>

#include "common/grpc_address.h"
#include "server/session/commons.h"
#include "server/session/seal.h"
#include "stave/v1/solver.grpc.pb.h"

namespace stave {
namespace {

constexpr std::chrono::seconds kRemotePatience(3);
constexpr const char* kPassedOnHeader = "stave-passed-on";

std::shared_ptr<grpc::Channel> Connect(const std::string& address,
                                       const std::optional<std::string>& trusted) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 5000);
  // Despite its name, this is how long a connection may take to come up.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 1000 * kRemotePatience.count());
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return grpc::CreateCustomChannel(GrpcAddress(address),
                                   trusted ? grpc::SslCredentials({.pem_root_certs = *trusted})
                                           : grpc::InsecureChannelCredentials(),
                                   arguments);
}

grpc::Status UploadTo(const std::shared_ptr<grpc::Channel>& channel, const std::string& bytes,
                      const Caller& caller, v1::Session& session) {
  constexpr size_t kChunkBytes = 1 << 20;
  // It inherits the caller's deadline, and ends when the caller goes.
  const auto context = grpc::ClientContext::FromServerContext(*caller.context);
  context->AddMetadata(kPassedOnHeader, "1");
  if (!caller.authorization.empty()) context->AddMetadata("authorization", caller.authorization);
  const auto stub = v1::Solver::NewStub(channel);
  const auto writer = stub->CreateSessionChunked(context.get(), &session);
  v1::RequestChunk chunk;
  for (size_t start = 0; start < bytes.size(); start += kChunkBytes) {
    chunk.set_data(bytes.substr(start, kChunkBytes));
    if (!writer->Write(chunk)) break;
  }
  writer->WritesDone();
  return writer->Finish();
}

}  // namespace

Peers::Peers(const std::vector<std::string>& addresses, std::optional<std::string> trusted)
    : trusted_(std::move(trusted)) {
  for (const std::string& address : addresses)
    peers_.push_back({address, Connect(address, trusted_)});
}

std::vector<v1::ListSessionsResponse> Peers::List(v1::ListSessionsRequest request,
                                                  const std::string& authorization) const {
  request.set_local_only(true);
  const auto deadline = std::chrono::system_clock::now() + kRemotePatience;
  const auto ask = [&](const Peer& peer) {
    v1::ListSessionsResponse page;
    const auto ask_over = [&](const std::shared_ptr<grpc::Channel>& channel) {
      grpc::ClientContext context;
      context.set_deadline(deadline);
      if (!authorization.empty()) context.AddMetadata("authorization", authorization);
      return v1::Solver::NewStub(channel)->ListSessions(&context, request, &page).ok();
    };
    // The lasting channel may not know yet that the peer is back.
    if (!ask_over(peer.channel) && !ask_over(Connect(peer.address, trusted_))) {
      page.Clear();
      page.add_unreachable(peer.address);
    }
    return page;
  };
  std::vector<std::future<v1::ListSessionsResponse>> answers;
  answers.reserve(peers_.size());
  for (const Peer& peer : peers_) answers.push_back(std::async(std::launch::async, ask, peer));
  std::vector<v1::ListSessionsResponse> pages;
  pages.reserve(peers_.size());
  for (auto& answer : answers) pages.push_back(answer.get());
  return pages;
}

absl::StatusOr<v1::Session> Peers::Create(const v1::CreateSessionRequest& request,
                                          const Caller& caller) const {
  if (peers_.empty() || caller.context->client_metadata().contains(kPassedOnHeader)) {
    return StoppingError();
  }
  const std::string bytes = request.SerializeAsString();
  const size_t first = Checksum(request.request_id());
  for (size_t turn = 0; turn < peers_.size(); ++turn) {
    const Peer& peer = peers_[(first + turn) % peers_.size()];
    v1::Session session;
    // The lasting channel may not know yet that the peer is back.
    const grpc::Status status = UploadTo(Connect(peer.address, trusted_), bytes, caller, session);
    if (status.ok()) return session;
    // A server that shuts down cancels the calls that it has not begun.
    if (status.error_code() != grpc::UNAVAILABLE && status.error_code() != grpc::CANCELLED) {
      return absl::Status(static_cast<absl::StatusCode>(status.error_code()),
                          status.error_message());
    }
  }
  return StoppingError();
}

absl::Status CheckHealth(const std::string& address) {
  // Debian has no stubs for grpc.health.v1. On the wire its messages are these two.
  using Request = google::protobuf::Empty;
  using Response = google::protobuf::Int32Value;
  constexpr int kServing = 1;

  grpc::TemplatedGenericStub<Request, Response> stub(Connect(address, std::nullopt));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kRemotePatience);
  grpc::CompletionQueue queue;
  Response response;
  grpc::Status status;
  const auto call = stub.PrepareUnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &queue);
  call->StartCall();
  call->Finish(&response, &status, &status);
  void* tag = nullptr;
  bool finished = false;
  queue.Next(&tag, &finished);
  if (!status.ok()) return absl::UnavailableError(address + ": " + status.error_message());
  if (response.value() != kServing) return absl::UnavailableError(address + " is not serving");
  return absl::OkStatus();
}

}  // namespace stave
