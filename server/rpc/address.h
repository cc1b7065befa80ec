// Addresses to listen on.
#pragma once

#include <string>

#include "absl/status/statusor.h"

namespace stave {

struct Address {
  std::string host;    // Numeric, and in brackets if IPv6; or "unix:" and a path.
  int port = -1;       // -1 for a Unix socket; 0 lets the system choose.
  bool local = false;  // Only this machine can reach it.

  std::string ToString() const;
};

// From HOST:PORT or unix:PATH, the value of `flag`. A name gives one address only: gRPC would be
// content with any one of several, and so share the port with another server. A Unix socket that
// is in use is refused, because gRPC would take it over.
absl::StatusOr<Address> ResolveAddress(const std::string& flag, const std::string& text);

// Makes a folder that only this user can enter, with a path that suits a Unix socket.
absl::StatusOr<std::string> MakeSocketFolder();

}  // namespace stave
