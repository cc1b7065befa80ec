// Text as people save it, and text that is safe to show.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

// U+FFFD, which stands for a byte that is not UTF-8.
inline constexpr char kUnknownCharacter[] = "\xEF\xBF\xBD";

// Whether the bytes are UTF-16 or UTF-32, by their byte-order mark or their zero bytes.
bool IsWideText(absl::string_view bytes);

// UTF-8 with "\n" line ends, from UTF-8, -16 or -32 with any line ends. A code page cannot be told
// from the bytes, so its letters become kUnknownCharacter: harmless in a comment or a title, and
// for the caller to refuse elsewhere.
absl::StatusOr<std::string> DecodeText(absl::string_view bytes);

// The text with kUnknownCharacter for each byte that is not UTF-8.
std::string ValidUtf8(absl::string_view text);

// The text on one line, with the characters that could drive a terminal spelled out as \xNN.
std::string Printable(absl::string_view text);

// The start of a user's text, in quotes, for a message.
std::string Quoted(absl::string_view text);

// The shortest text that reads back as the same number.
std::string ExactNumber(double value);

// "did you mean ...?" with the nearest known word, or the list of them if none is near.
std::string Suggest(absl::string_view word, const std::vector<std::string>& known);

}  // namespace stave::client
