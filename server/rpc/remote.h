// The calls that a server makes to other servers: for their sessions, and for their health.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace stave {

namespace v1 {
class ListSessionsRequest;
class ListSessionsResponse;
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
