#include "server/session/log.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"

namespace stave {
namespace {

using Json = nlohmann::ordered_json;

std::string Dump(const Json& json) {
  return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace);
}

}  // namespace

void Log::Write(LogLevel level, std::string_view event,
                std::initializer_list<LogField> fields) const {
  if (level < threshold_) return;
  constexpr std::array kNames = {"debug", "info", "warning", "error"};
  Json entry;
  entry["time"] = absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone());
  entry["level"] = kNames.at(static_cast<size_t>(level));
  entry["event"] = event;
  for (const LogField& field : fields) {
    std::visit([&](auto value) { entry[std::string(field.key)] = value; }, field.value);
  }
  // One call, so that the lines of two threads do not mix. A log that is full stops nothing.
  static_cast<void>(std::fputs((Dump(entry) + '\n').c_str(), stderr));
}

std::string CleanText(std::string_view text, size_t length) {
  std::string result(text.substr(0, length));
  if (text.size() > length) result += "...";
  if (std::ranges::all_of(result, absl::ascii_isascii)) return result;
  return Json::parse(Dump(result)).get<std::string>();
}

}  // namespace stave
