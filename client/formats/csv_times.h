// Dates and times of day, as ISO 8601 and spreadsheets write them. Written by hand because the
// libraries are told the format, while here a whole column has to settle it.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

enum class DateOrder { kDayFirst, kMonthFirst, kYearFirst };

// A date, a time of day or both, as written.
struct Timestamp {
  static std::optional<Timestamp> Parse(absl::string_view text);

  bool has_date() const { return orders != 0; }

  std::array<int, 3> date = {};   // In the order of the text.
  int orders = 0;                 // Bit k is set if the spelling allows the DateOrder k.
  std::optional<double> seconds;  // After midnight.
  bool two_fields = false;        // It is written as 10:30, which a stopwatch would write too.
  std::optional<int> zone;        // Seconds ahead of UTC.
};

// The seconds from the first of these stamps to each. `lines` has the line of each. They must
// ascend; times without dates may pass midnight. Refuses dates that give different seconds in two
// orders of their fields, unless `stated` chooses.
absl::StatusOr<std::vector<double>> SecondsFromFirst(std::span<const Timestamp> stamps,
                                                     std::span<const int> lines,
                                                     std::optional<DateOrder> stated);

}  // namespace stave::client
