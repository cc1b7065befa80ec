#pragma once

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace stave {

// HOST:PORT or unix:PATH, as gRPC must be given it. gRPC reads an address as a URI, so a path's
// special characters, such as '#', '?' and '%', are escaped.
inline std::string GrpcAddress(const std::string& address) {
  absl::string_view path = address;
  if (!absl::ConsumePrefix(&path, "unix://") && !absl::ConsumePrefix(&path, "unix:")) {
    return address;
  }
  std::string uri = "unix:";
  for (const char& c : path) {
    if (absl::ascii_isalnum(c) || absl::string_view("/._-").find(c) != absl::string_view::npos) {
      uri += c;
    } else {
      absl::StrAppend(&uri, "%", absl::BytesToHexString({&c, 1}));
    }
  }
  return uri;
}

}  // namespace stave
