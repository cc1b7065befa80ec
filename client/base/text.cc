#include "client/base/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <numeric>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

// The name that iconv has for the encoding, or null if it is not a wide one.
const char* WideEncoding(absl::string_view bytes) {
  if (absl::StartsWith(bytes, {"\xFF\xFE\0\0", 4})) return "UTF-32LE";
  if (absl::StartsWith(bytes, {"\0\0\xFE\xFF", 4})) return "UTF-32BE";
  if (absl::StartsWith(bytes, "\xFF\xFE")) return "UTF-16LE";
  if (absl::StartsWith(bytes, "\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

absl::StatusOr<std::string> ToUtf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) {
    return BadInput("this system cannot read ", encoding, "; save the file as UTF-8");
  }
  std::string text(2 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = text.data();
  size_t unread = bytes.size();
  size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) {
    return BadInput("starts as ", encoding, " text, but is damaged at byte ",
                    bytes.size() - unread + 1, "; save it as UTF-8");
  }
  text.resize(text.size() - room);
  return text;
}

// The length of the UTF-8 character that starts the text, or 0 if none does.
size_t CharacterLength(absl::string_view text) {
  const auto lead = static_cast<uint8_t>(text[0]);
  if (lead < 0x80) return 1;
  const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  uint32_t code = lead & (0x7FU >> length);
  for (size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr std::array<uint32_t, 5> kLeast = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= kLeast[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

size_t EditDistance(absl::string_view a, absl::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replaced, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

bool IsWideText(absl::string_view bytes) { return WideEncoding(bytes) != nullptr; }

absl::StatusOr<std::string> DecodeText(absl::string_view bytes) {
  if (absl::StartsWith(bytes, "PK\3\4") || absl::StartsWith(bytes, "\xD0\xCF\x11\xE0")) {
    return BadInput("is a workbook or an archive, not text; save it as CSV or plain text");
  }
  const char* encoding = WideEncoding(bytes);
  const std::string utf8 =
      encoding == nullptr ? ValidUtf8(bytes) : STAVE_TRY(ToUtf8(std::string(bytes), encoding));
  absl::string_view text = utf8;
  while (absl::ConsumePrefix(&text, "\xEF\xBB\xBF")) {
  }
  absl::ConsumeSuffix(&text, "\x1A");  // The end-of-file mark of DOS.
  if (absl::StrContains(text, '\0')) return BadInput("is not a text file: it holds zero bytes");
  return absl::StrReplaceAll(text, {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}});
}

std::string ValidUtf8(absl::string_view text) {
  std::string valid;
  valid.reserve(text.size());
  while (!text.empty()) {
    const size_t length = CharacterLength(text);
    if (length == 0) valid += kUnknownCharacter;
    valid.append(text.data(), length);
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return valid;
}

std::string Printable(absl::string_view text) {
  const std::string valid = ValidUtf8(text);
  std::string shown;
  for (size_t i = 0; i < valid.size(); ++i) {
    const bool high_control = valid[i] == '\xC2' && static_cast<uint8_t>(valid[i + 1]) < 0xA0;
    if (high_control) ++i;
    if (high_control || absl::ascii_iscntrl(valid[i])) {
      absl::StrAppendFormat(&shown, "\\x%02x", static_cast<uint8_t>(valid[i]));
    } else {
      shown += valid[i];
    }
  }
  return shown;
}

std::string Quoted(absl::string_view text) {
  constexpr size_t kLongest = 60;
  return absl::StrCat("\"", Printable(text.substr(0, kLongest)),
                      text.size() > kLongest ? "...\"" : "\"");
}

std::string ExactNumber(double value) {
  std::array<char, 32> digits = {};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

std::string Suggest(absl::string_view word, const std::vector<std::string>& known) {
  const std::string lower = absl::AsciiStrToLower(word.substr(0, 100));
  const auto distance = [&](const std::string& other) {
    const bool part = std::min(lower.size(), other.size()) >= 3 &&
                      (absl::StrContains(lower, other) || absl::StrContains(other, lower));
    return std::min(EditDistance(lower, other), part ? 2 : SIZE_MAX);
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  if (nearest != known.end() && distance(*nearest) <= (lower.size() + 2) / 3 + 1 &&
      distance(*nearest) < std::max(lower.size(), nearest->size())) {
    return absl::StrCat("did you mean \"", *nearest, "\"?");
  }
  return absl::StrCat("expected one of ", absl::StrJoin(known, ", "));
}

}  // namespace stave::client
