// A running server: its sessions, and the ports on which it serves them.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/flags.h"

namespace stave {

class Server {
 public:
  // An error is INVALID_ARGUMENT if the flags are at fault.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerFlags& flags);
  // Abandons the steps under way, and ends all calls.
  ~Server();

  // With the port that was bound.
  const std::string& address() const { return address_; }

  // Housekeeping, a few times a second.
  void Sweep();
  // Turns unhealthy and refuses new work, but goes on serving.
  void Drain();
  bool Drained();

 private:
  struct Parts;
  Server();
  absl::Status Listen(const ServerFlags& flags);

  std::unique_ptr<Parts> parts_;
  std::string address_;
};

}  // namespace stave
