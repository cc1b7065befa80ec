// Keeps other web sites from reading or driving a local server through its user's browser.
//
// A site can reach a loopback port in two ways. It can point a name of its own at the address (DNS
// rebinding), which shows in the Host header. Or it can send requests across origins, which shows
// in the Origin header, and in the lack of a header that only the page's own scripts can add.
#pragma once

#include <optional>
#include <string>

#include "absl/status/status.h"

namespace stave::client {

struct HostAndPort {
  std::string host;  // In lower case, and without the brackets of an IPv6 address.
  std::optional<int> port;
};

// Reads "HOST", "HOST:PORT" or "[IPV6]:PORT".
std::optional<HostAndPort> SplitAddress(const std::string& address);

bool IsLoopbackHost(const std::string& host);

// What a request says of where it comes from.
struct Provenance {
  std::string host;
  std::optional<std::string> origin;
  bool from_script = false;  // It has the X-Stave-Monitor header.
};

// OK, or PERMISSION_DENIED. The host must be an IP address, "localhost" or `own_host`, on any port
// so that a tunnel works. Calls of the API must come from the page's scripts.
absl::Status Admit(const Provenance& request, bool is_api, const std::string& own_host);

}  // namespace stave::client
