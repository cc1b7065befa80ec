// The command line of stave-server. docs/operation.md is its manual.
#pragma once

#include <string>
#include <variant>
#include <vector>

#include "server/session/log.h"
#include "server/session/manager.h"

namespace stave {

inline constexpr int kExitFailure = 1;
inline constexpr int kExitUsage = 2;

// An empty string is a flag that was not given.
struct ServerFlags {
  std::string listen = "127.0.0.1:7878";
  std::string health;
  std::string metrics;
  ManagerOptions sessions;
  double drain_seconds = 5;
  LogLevel log_level = LogLevel::kInfo;

  std::string tls_cert;
  std::string tls_key;
  std::string tokens;
  bool allow_insecure = false;
  std::vector<std::string> peers;
  std::string peer_ca;

  bool is_private = false;
  std::string check_health;
};

// The flags, or the exit status once help or an error has been printed.
std::variant<ServerFlags, int> ParseFlags(int argc, const char* const* argv);

}  // namespace stave
