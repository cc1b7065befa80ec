#include "client/cli/layout.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/base/text.h"
#include "client/cli/console.h"

namespace stave::client {

std::string Grouped(int64_t count) {
  std::string digits = std::to_string(count);
  for (auto i = std::ssize(digits) - 3; i > 0; i -= 3) digits.insert(i, ",");
  return digits;
}

std::string Counted(int64_t count, const char* noun) {
  return absl::StrCat(Grouped(count), " ", noun, count == 1 ? "" : "s");
}

std::string WithBar(const v1::ProbeResult& probe) {
  const double value = probe.value();
  const double error = probe.error();
  if (probe.never_reached()) return "never reached";
  if (!std::isfinite(error)) return absl::StrFormat("%.6g (no bound yet)", value);
  if (!std::isfinite(value) || !std::isnormal(error) || error < 1e-13 * std::abs(value)) {
    return absl::StrFormat("%.14g +- %.2g", value, error);
  }
  const int place = static_cast<int>(std::floor(std::log10(error))) - 1;
  const double unit = std::pow(10.0, place);
  const double bar = std::ceil(error / unit - 1e-9) * unit;
  if (place >= -8 && std::max(std::abs(value), bar) < 1e9) {
    return absl::StrFormat("%.*f +- %.*f", std::max(-place, 0), value, std::max(-place, 0), bar);
  }
  if (place < -8 && std::abs(value) >= 1e-3)
    return absl::StrFormat("%.*f +- %.1e", -place, value, bar);
  const int lead = static_cast<int>(std::floor(std::log10(std::max(std::abs(value), bar))));
  return absl::StrFormat("%.*e +- %.1e", lead - place, value, bar);
}

void PrintColumns(const std::vector<std::vector<std::string>>& rows, const char* indent) {
  const auto width_of = [](const std::string& cell) {
    return std::ranges::count_if(Printable(cell), [](char c) { return (c & 0xC0) != 0x80; });
  };
  std::vector<std::ptrdiff_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  for (const auto& row : rows) {
    std::string line = indent;
    for (size_t i = 0; i < row.size(); ++i) {
      absl::StrAppend(&line, Printable(row[i]), std::string(widths[i] - width_of(row[i]) + 2, ' '));
    }
    PrintLine(absl::StripTrailingAsciiWhitespace(line));
  }
}

}  // namespace stave::client
