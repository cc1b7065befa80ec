// One call as the handlers see it.
#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "server/rpc/limits.h"
#include "server/session/memory_budget.h"

namespace grpc {
class ServerContext;
}  // namespace grpc

namespace stave {

struct Caller {
  std::string owner;
  std::string authorization;  // The header, to pass on to other replicas. Never to be logged.
  std::function<bool()> gone;
  const grpc::ServerContext* context = nullptr;  // For calls that are made on its behalf.

  // How long this call waits for memory.
  GiveUp Patience() const {
    return [this, end = std::chrono::steady_clock::now() + kMemoryPatience] {
      return gone() || std::chrono::steady_clock::now() > end;
    };
  }
};

// Sends one message of a stream, and waits while the reader is behind. An error ends the call.
template <typename Message>
using Send = std::function<absl::Status(const Message&)>;

}  // namespace stave
