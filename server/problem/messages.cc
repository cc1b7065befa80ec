#include "server/problem/messages.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/str_join.h"

namespace stave {

std::string EntryKey(const std::string& array, size_t index) {
  return absl::StrCat(array, "[", index + 1, "]");
}

std::string AxisName(int axis) { return {static_cast<char>('x' + axis)}; }

std::string QuoteText(const std::string& text) {
  constexpr size_t kLongest = 80;
  size_t length = std::min(text.size(), kLongest);
  // A cut must not fall inside a UTF-8 sequence.
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  return absl::StrCat("\"", absl::Utf8SafeCEscape(text.substr(0, length)),
                      length < text.size() ? "...\"" : "\"");
}

std::string PointText(const Point& point, int dimension) {
  return absl::StrCat("(", absl::StrJoin(point.begin(), point.begin() + dimension, ", "), ")");
}

std::string ListText(const std::vector<std::string>& items) {
  const auto shown = std::min<std::ptrdiff_t>(std::ssize(items), 40);
  std::string text = absl::StrJoin(items.begin(), items.begin() + shown, ", ");
  if (shown < std::ssize(items)) absl::StrAppend(&text, " and ", items.size() - shown, " more");
  return text;
}

}  // namespace stave
