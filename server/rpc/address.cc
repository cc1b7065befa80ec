#include "server/rpc/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "server/session/descriptor.h"

namespace stave {
namespace {

absl::StatusOr<Address> ResolveSocket(const std::string& path) {
  sockaddr_un name = {.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof name.sun_path) {
    return absl::InvalidArgumentError(
        absl::StrCat("a socket's path has 1 to ", sizeof name.sun_path - 1, " bytes"));
  }
  std::ranges::copy(path, name.sun_path);
  const Descriptor probe(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (connect(probe.get(), reinterpret_cast<const sockaddr*>(&name), sizeof name) == 0 ||
      errno == EAGAIN) {
    return absl::FailedPreconditionError("the socket is in use by another server");
  }
  return Address{.host = "unix:" + path, .local = true};
}

absl::StatusOr<Address> ResolveHost(const std::string& text) {
  const size_t colon = text.rfind(':');
  Address address;
  if (colon == 0 || colon == std::string::npos ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return absl::InvalidArgumentError("expected HOST:PORT or unix:PATH");
  }
  const std::string host(absl::StripSuffix(absl::StripPrefix(text.substr(0, colon), "["), "]"));
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &found); error != 0) {
    return absl::InvalidArgumentError(gai_strerror(error));
  }
  const absl::Cleanup release = [&] { freeaddrinfo(found); };
  const addrinfo* chosen = found;
  while (chosen != nullptr && chosen->ai_family != AF_INET) chosen = chosen->ai_next;
  if (chosen == nullptr) chosen = found;
  std::array<char, NI_MAXHOST> numeric = {};
  getnameinfo(chosen->ai_addr, chosen->ai_addrlen, numeric.data(), numeric.size(), nullptr, 0,
              NI_NUMERICHOST);
  address.host = numeric.data();
  address.local = address.host.starts_with("127.") || address.host == "::1";
  if (chosen->ai_family == AF_INET6) address.host = absl::StrCat("[", address.host, "]");
  return address;
}

// Short enough for a socket, and with nothing that gRPC would read as part of a URI.
bool SuitsSocket(const std::string& folder) {
  return folder.starts_with('/') && folder.size() < 80 && std::ranges::all_of(folder, [](char c) {
           return absl::ascii_isalnum(c) || std::string_view("/._-").find(c) != std::string::npos;
         });
}

}  // namespace

std::string Address::ToString() const { return port < 0 ? host : absl::StrCat(host, ":", port); }

absl::StatusOr<Address> ResolveAddress(const std::string& flag, const std::string& text) {
  absl::string_view path = text;
  const bool is_socket =
      absl::ConsumePrefix(&path, "unix://") || absl::ConsumePrefix(&path, "unix:");
  absl::StatusOr<Address> address =
      is_socket ? ResolveSocket(std::string(path)) : ResolveHost(text);
  if (address.ok()) return address;
  return absl::Status(address.status().code(),
                      absl::StrCat(flag, " ", text, ": ", address.status().message()));
}

absl::StatusOr<std::string> MakeSocketFolder() {
  std::error_code ignored;
  const std::string preferred = std::filesystem::temp_directory_path(ignored).lexically_normal();
  for (const std::string& parent : {preferred, std::string("/tmp")}) {
    std::string folder = std::filesystem::path(parent) / "stave-XXXXXX";
    if (SuitsSocket(parent) && mkdtemp(folder.data()) != nullptr) return folder;
  }
  return absl::FailedPreconditionError("cannot make a folder in TMPDIR or /tmp: " +
                                       std::generic_category().message(errno));
}

}  // namespace stave
