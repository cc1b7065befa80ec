#include "client/http/guard.h"

#include <arpa/inet.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"

namespace stave::client {
namespace {

constexpr int kMaxPort = 65535;

bool IsIpAddress(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

}  // namespace

std::optional<HostAndPort> SplitAddress(const std::string& address) {
  HostAndPort parts{absl::AsciiStrToLower(address)};
  const size_t colon = address.rfind(':');
  if (colon != std::string::npos && !absl::EndsWith(address, "]")) {
    const std::string digits = address.substr(colon + 1);
    int port = 0;
    if (!std::ranges::all_of(digits, absl::ascii_isdigit) || !absl::SimpleAtoi(digits, &port) ||
        port > kMaxPort) {
      return std::nullopt;
    }
    parts.port = port;
    parts.host.resize(colon);
  }
  if (absl::StartsWith(parts.host, "[") && absl::EndsWith(parts.host, "]")) {
    parts.host = parts.host.substr(1, parts.host.size() - 2);
  } else if (absl::StrContains(parts.host, ':')) {
    return std::nullopt;
  }
  if (parts.host.empty()) return std::nullopt;
  return parts;
}

bool IsLoopbackHost(const std::string& host) {
  return host == "localhost" || host == "::1" ||
         (absl::StartsWith(host, "127.") && IsIpAddress(host));
}

absl::Status Admit(const Provenance& request, bool is_api, const std::string& own_host) {
  const std::optional<HostAndPort> address = SplitAddress(request.host);
  if (!address ||
      !(IsIpAddress(address->host) || address->host == "localhost" || address->host == own_host)) {
    return absl::PermissionDeniedError(
        "the monitor answers only to an IP address, to localhost and to the name that it listens "
        "on");
  }
  if (request.origin && !absl::EqualsIgnoreCase(*request.origin, "http://" + request.host)) {
    return absl::PermissionDeniedError("the monitor does not answer to other sites");
  }
  if (is_api && !request.from_script) {
    return absl::PermissionDeniedError("the request lacks the X-Stave-Monitor header");
  }
  return absl::OkStatus();
}

}  // namespace stave::client
