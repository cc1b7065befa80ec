// The gRPC face of the Solver service. Each call is authenticated, guarded against exceptions,
// counted and logged here, and never runs on a solver's thread.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "server/rpc/metrics.h"
#include "server/rpc/raw_service.h"
#include "server/rpc/remote.h"
#include "server/rpc/streams.h"
#include "server/rpc/tokens.h"
#include "server/session/manager.h"

namespace stave {

inline constexpr const char* kServiceName = "stave.v1.Solver";

// What the handlers work with.
struct Backend {
  Backend(std::string replica, std::unique_ptr<SessionManager> manager, Tokens tokens, Peers peers)
      : replica(std::move(replica)),
        manager(std::move(manager)),
        tokens(std::move(tokens)),
        peers(std::move(peers)) {}

  std::string replica;
  std::unique_ptr<SessionManager> manager;
  Tokens tokens;
  Peers peers;
  Metrics metrics{*manager};
  Streams streams;
  std::atomic<int> creates = 0;  // Those under way. A drain waits for them.
};

// `backend` must outlive the service.
std::unique_ptr<RawService> MakeService(Backend& backend);

}  // namespace stave
