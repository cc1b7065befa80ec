// A server for this process alone, on a Unix socket.
#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace stave::client {

struct PrivateServerOptions {
  int threads = 0;      // 0 for all cores.
  std::string program;  // By default the stave-server beside this program, or else on PATH.
};

// The server runs for as long as a pipe from this process stays open. So it exits, and removes its
// socket, when this object is destroyed or this process dies in whatever way.
class PrivateServer {
 public:
  // Returns once the server listens.
  static absl::StatusOr<std::unique_ptr<PrivateServer>> Start(const PrivateServerOptions& options);
  PrivateServer(const PrivateServer&) = delete;
  PrivateServer& operator=(const PrivateServer&) = delete;
  ~PrivateServer();

  const std::string& address() const { return address_; }

 private:
  PrivateServer() = default;

  pid_t process_ = -1;
  int lifeline_ = -1;
  std::string address_;
};

}  // namespace stave::client
