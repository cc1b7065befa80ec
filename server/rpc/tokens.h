// Bearer tokens and their owners. Only digests are kept, so a lookup's time says nothing of a
// token, and no message quotes one.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace stave {

class Tokens {
 public:
  // Lets everyone in, as the owner "".
  Tokens() = default;
  // From lines `OWNER TOKEN`; empty lines and those that start with # are skipped.
  static absl::StatusOr<Tokens> Parse(std::string_view text);

  // From the value of an authorization header. An error is UNAUTHENTICATED.
  absl::StatusOr<std::string> OwnerOf(std::string_view authorization) const;

 private:
  std::map<std::string, std::string> owners_;  // By digest.
};

}  // namespace stave
