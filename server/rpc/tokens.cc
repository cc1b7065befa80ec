#include "server/rpc/tokens.h"

#include <openssl/sha.h>

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace stave {
namespace {

constexpr size_t kMinTokenLength = 16;

std::string Digest(absl::string_view token) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(reinterpret_cast<const unsigned char*>(token.data()), token.size(),
         reinterpret_cast<unsigned char*>(digest.data()));
  return digest;
}

}  // namespace

absl::StatusOr<Tokens> Tokens::Parse(std::string_view text) {
  Tokens tokens;
  int number = 0;
  const auto refuse = [&](const auto&... cause) {
    return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", cause...));
  };
  const absl::string_view lines = absl::StripPrefix({text.data(), text.size()}, "\xEF\xBB\xBF");
  for (const absl::string_view line : absl::StrSplit(lines, '\n')) {
    ++number;
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty() || words[0].starts_with('#')) continue;
    if (words.size() != 2) return refuse("expected an owner and a token");
    if (words[1].size() < kMinTokenLength || !std::ranges::all_of(words[1], absl::ascii_isgraph)) {
      return refuse("a token needs at least ", kMinTokenLength, " printable ASCII characters");
    }
    if (!tokens.owners_.emplace(Digest(words[1]), words[0]).second) {
      return refuse("an earlier line has the same token");
    }
  }
  if (tokens.owners_.empty()) return absl::InvalidArgumentError("the file has no token");
  return tokens;
}

absl::StatusOr<std::string> Tokens::OwnerOf(std::string_view authorization) const {
  if (owners_.empty()) return "";
  constexpr absl::string_view kScheme = "Bearer ";
  const absl::string_view header(authorization.data(), authorization.size());
  if (!absl::StartsWithIgnoreCase(header, kScheme)) {
    return absl::UnauthenticatedError("this server needs a bearer token");
  }
  const auto found =
      owners_.find(Digest(absl::StripAsciiWhitespace(header.substr(kScheme.size()))));
  if (found == owners_.end()) return absl::UnauthenticatedError("the token is not known");
  return found->second;
}

}  // namespace stave
