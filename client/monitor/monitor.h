// The live monitor: a small web server that shows a client's sessions (docs/commands.md).
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/library/client.h"

namespace stave::client {

struct MonitorOptions {
  std::string listen;         // HOST:PORT; port 0 is any free one.
  bool allow_remote = false;  // Needed for a host other than loopback.
};

// Serves on threads of its own, for as long as it lives.
class Monitor {
 public:
  static absl::StatusOr<std::unique_ptr<Monitor>> Start(Client client,
                                                        const MonitorOptions& options);
  Monitor() = default;
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  // Closes the client, and with it all its copies, so that no request is left waiting.
  virtual ~Monitor() = default;

  // The page's address. Add "#ID" to open a session.
  virtual std::string url() const = 0;
  // Since the last request that was admitted, or since the start. An open page polls each second.
  virtual absl::Duration idle_time() const = 0;
};

}  // namespace stave::client
