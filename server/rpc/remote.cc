#include "server/rpc/remote.h"

#include <google/protobuf/empty.pb.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/grpcpp.h>

#include <chrono>
#include <future>

#include "common/grpc_address.h"
#include "stave/v1/solver.grpc.pb.h"

namespace stave {
namespace {

constexpr std::chrono::seconds kRemotePatience(3);

std::shared_ptr<grpc::Channel> Connect(const std::string& address,
                                       const std::optional<std::string>& trusted) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 5000);
  return grpc::CreateCustomChannel(GrpcAddress(address),
                                   trusted ? grpc::SslCredentials({.pem_root_certs = *trusted})
                                           : grpc::InsecureChannelCredentials(),
                                   arguments);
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
