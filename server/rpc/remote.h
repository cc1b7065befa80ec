// The calls that a server makes to other servers: to its peers, and for their health.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/rpc/caller.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace stave {

namespace v1 {
class CreateSessionRequest;
class ListSessionsRequest;
class ListSessionsResponse;
class Session;
}  // namespace v1

// The replicas of one service. Safe to use from many threads.
class Peers {
 public:
  // With `trusted`, certificates in PEM, connections use TLS.
  Peers(const std::vector<std::string>& addresses, std::optional<std::string> trusted);

  bool empty() const { return peers_.empty(); }

  // Each peer's own sessions, asked for in the caller's name. One that does not answer in time
  // gives a page that names it as unreachable.
  std::vector<v1::ListSessionsResponse> List(v1::ListSessionsRequest request,
                                             const std::string& authorization) const;

  // Has a peer make the session. Repeats of a request try the peers in the same order. UNAVAILABLE
  // if all are down or draining, or if the request has itself been passed on.
  absl::StatusOr<v1::Session> Create(const v1::CreateSessionRequest& request,
                                     const Caller& caller) const;

 private:
  struct Peer {
    std::string address;
    std::shared_ptr<grpc::Channel> channel;
  };
  std::optional<std::string> trusted_;
  std::vector<Peer> peers_;
};

// OK if gRPC's health service at `address`, without TLS, says that it is serving.
absl::Status CheckHealth(const std::string& address);

}  // namespace stave
