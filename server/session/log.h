// Structured logs: one JSON object a line, so that users' text stays text.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

namespace stave {

enum class LogLevel { kDebug, kInfo, kWarning, kError, kOff };

struct LogField {
  std::string_view key;
  std::variant<std::string_view, int64_t, double> value;
};

// Writes to standard error. Cheap to copy, and safe to use from many threads.
class Log {
 public:
  explicit Log(LogLevel threshold) : threshold_(threshold) {}
  void Write(LogLevel level, std::string_view event,
             std::initializer_list<LogField> fields = {}) const;

 private:
  LogLevel threshold_;
};

// At most about `length` bytes of `text`, with what is not UTF-8 replaced.
std::string CleanText(std::string_view text, size_t length = 2000);

}  // namespace stave
