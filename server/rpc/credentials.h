// Reads and checks the files that the flags name. No message quotes their contents.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/rpc/flags.h"
#include "server/rpc/tokens.h"

namespace stave {

struct Credentials {
  // All in PEM.
  struct Tls {
    std::string chain;
    std::string key;
  };
  std::optional<Tls> tls;
  std::optional<std::string> peer_ca;  // Set if `tls` is.
  Tokens tokens;
};

absl::StatusOr<Credentials> ReadCredentials(const ServerFlags& flags);

}  // namespace stave
