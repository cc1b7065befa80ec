#include "client/formats/csv_times.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/base/errors.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

constexpr int kSecondsInDay = 86'400;
constexpr std::array kDateOrders = {DateOrder::kDayFirst, DateOrder::kMonthFirst,
                                    DateOrder::kYearFirst};

constexpr int OrderBit(DateOrder order) { return 1 << static_cast<int>(order); }

class StampScanner {
 public:
  explicit StampScanner(absl::string_view text) : rest_(text) {}

  std::optional<Timestamp> Scan() {
    const absl::string_view whole = rest_;
    if (!ReadDate()) {
      rest_ = whole;
      stamp_ = {};
    } else if (rest_.empty()) {
      return stamp_;
    } else if (!Take("T") && !Take("_") && !SkipAny(" ,")) {
      return std::nullopt;
    }
    if (!ReadTime()) return std::nullopt;
    ReadZone();
    return rest_.empty() ? std::optional(stamp_) : std::nullopt;
  }

 private:
  struct Field {
    int value = 0;
    int digits = 0;
    bool named = false;  // A month's name.
  };

  bool Take(absl::string_view word) {
    if (!absl::StartsWithIgnoreCase(rest_, word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool SkipAny(absl::string_view characters) {
    const size_t count = std::min(rest_.find_first_not_of(characters), rest_.size());
    rest_.remove_prefix(count);
    return count > 0;
  }

  bool AtDigit(size_t place = 0) const {
    return place < rest_.size() && absl::ascii_isdigit(rest_[place]);
  }

  Field Digits(int most) {
    Field field;
    for (; field.digits < most && AtDigit(); ++field.digits, rest_.remove_prefix(1)) {
      field.value = 10 * field.value + (rest_[0] - '0');
    }
    return field;
  }

  // One of the names, whole or by its first three letters, counted from 1; otherwise 0.
  int Name(std::span<const char* const> names) {
    size_t length = 0;
    while (length < rest_.size() && absl::ascii_isalpha(rest_[length])) ++length;
    for (size_t k = 0; length >= 3 && k < names.size(); ++k) {
      if (!absl::StartsWithIgnoreCase(names[k], rest_.substr(0, length))) continue;
      rest_.remove_prefix(length);
      return static_cast<int>(k) + 1;
    }
    return 0;
  }

  Field DateField() {
    static constexpr std::array kMonths = {"January",   "February", "March",    "April",
                                           "May",       "June",     "July",     "August",
                                           "September", "October",  "November", "December"};
    const int month = Name(kMonths);
    return month > 0 ? Field{month, 2, true} : Digits(4);
  }

  bool ReadDate() {
    static constexpr std::array kWeekdays = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                             "Friday", "Saturday", "Sunday"};
    if (Name(kWeekdays) > 0) SkipAny(" ,.");
    compact_ = rest_.find_first_not_of("0123456789") == 8 && rest_[8] == 'T';
    std::array<Field, 3> fields;
    std::array<char, 2> marks = {};
    for (int k = 0; k < 3; ++k) {
      fields[k] = compact_ ? Digits(k == 0 ? 4 : 2) : DateField();
      stamp_.date[k] = fields[k].value;
      if (fields[k].digits == 0 || fields[k].digits == 3) return false;
      if (k == 2 || compact_) continue;
      if (rest_.empty()) return false;
      marks[k] = rest_[0];
      if (!SkipAny("-/., ")) return false;
    }
    const bool named = fields[0].named || fields[1].named;
    if (!named && (marks[0] != marks[1] || marks[0] == ' ' || marks[0] == ',')) return false;
    if (fields[2].named || fields[1].digits > 2 || (fields[0].named && fields[1].named)) {
      return false;
    }
    stamp_.orders = OrdersOf(fields, marks[0]);
    return stamp_.has_date();
  }

  // Nobody puts the month first between points.
  static int OrdersOf(const std::array<Field, 3>& fields, char mark) {
    if (fields[0].digits == 4) return fields[2].digits <= 2 ? OrderBit(DateOrder::kYearFirst) : 0;
    if (fields[2].digits < 2) return 0;
    if (fields[0].named) return OrderBit(DateOrder::kMonthFirst);
    int orders = OrderBit(DateOrder::kDayFirst);
    if (!fields[1].named && mark != '.') orders |= OrderBit(DateOrder::kMonthFirst);
    if (fields[0].digits == 2 && fields[2].digits == 2) orders |= OrderBit(DateOrder::kYearFirst);
    return orders;
  }

  // After a point or a comma, or as three digits after a colon.
  double Fraction() {
    const bool milliseconds = absl::StartsWith(rest_, ":") && AtDigit(3) && !AtDigit(4);
    if (!AtDigit(1) || !(milliseconds || rest_[0] == '.' || rest_[0] == ',')) return -1;
    rest_.remove_prefix(1);
    const Field digits = Digits(9);
    SkipAny("0123456789");
    return digits.value / std::pow(10, digits.digits);
  }

  bool ReadTime() {
    const Field first = Digits(compact_ ? 2 : 5);
    if (first.digits == 0 || !(Take(":") || compact_)) return false;
    const Field second = Digits(2);
    if (second.digits < 2 || second.value > 59) return false;
    const bool three_fields = Take(":") || (compact_ && AtDigit());
    const Field third = three_fields ? Digits(2) : Field{};
    if (three_fields && (third.digits < 2 || third.value > 60)) return false;
    const double fraction = Fraction();
    if (!three_fields && fraction >= 0) {  // A stopwatch's minutes and seconds.
      stamp_.seconds = 60 * first.value + second.value + fraction;
      return !stamp_.has_date() && rest_.empty();
    }
    int hour = first.value;
    SkipAny(" ");
    const bool afternoon = Take("PM") || Take("p.m.");
    const bool twelve = afternoon || Take("AM") || Take("a.m.");
    if (twelve) hour = hour % 12 + (afternoon ? 12 : 0);
    stamp_.seconds = 3600 * hour + 60 * second.value + third.value + std::max(fraction, 0.0);
    stamp_.two_fields = !three_fields && !twelve;
    return twelve ? first.value <= 12 : !stamp_.has_date() || *stamp_.seconds <= kSecondsInDay;
  }

  void ReadZone() {
    SkipAny(" ");
    if (Take("Z") || Take("UTC") || Take("GMT")) stamp_.zone = 0;
    if (!stamp_.has_date() || !AtDigit(1) || (rest_[0] != '+' && rest_[0] != '-')) return;
    const int sign = rest_[0] == '+' ? 1 : -1;
    rest_.remove_prefix(1);
    const int hours = Digits(2).value;
    Take(":");
    stamp_.zone = sign * (3600 * hours + 60 * Digits(2).value);
  }

  absl::string_view rest_;
  Timestamp stamp_;
  bool compact_ = false;  // As in 20240131T093000.
};

// Since 1970. A spelling that allows only one order keeps it.
std::optional<int64_t> DayNumber(const Timestamp& stamp, DateOrder order) {
  if ((stamp.orders & OrderBit(order)) == 0) {
    const auto allowed = [&](DateOrder other) { return (stamp.orders & OrderBit(other)) != 0; };
    order = *std::ranges::find_if(kDateOrders, allowed);
  }
  auto [day, month, year] = stamp.date;
  if (order == DateOrder::kMonthFirst) std::swap(day, month);
  if (order == DateOrder::kYearFirst) std::swap(day, year);
  if (year < 100) year += year < 69 ? 2000 : 1900;  // As in POSIX.
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count();
}

// The seconds of as many stamps as are dates in this order, and ascend.
std::vector<double> ReadDates(std::span<const Timestamp> stamps, DateOrder order) {
  std::vector<double> seconds;
  int64_t first_day = 0;
  for (const Timestamp& stamp : stamps) {
    const std::optional<int64_t> day = DayNumber(stamp, order);
    if (!day) break;
    if (seconds.empty()) first_day = *day;
    const int64_t whole =
        kSecondsInDay * (*day - first_day) - stamp.zone.value_or(0) + stamps[0].zone.value_or(0);
    const double time =
        static_cast<double>(whole) + (stamp.seconds.value_or(0) - stamps[0].seconds.value_or(0));
    if (!seconds.empty() && time < seconds.back()) break;
    seconds.push_back(time);
  }
  return seconds;
}

absl::Status EarlierThanBefore(int line) {
  return BadInput("line ", line,
                  ": the time is earlier than the one before; sort the rows from the oldest to the "
                  "newest or, if the clock was put back, export the times in UTC");
}

absl::StatusOr<std::vector<double>> SecondsOfDates(std::span<const Timestamp> stamps,
                                                   std::span<const int> lines,
                                                   std::optional<DateOrder> stated) {
  // In 24/01/31 the year may come first. That is worth a thought only if the last field changes.
  const bool last_changes = std::ranges::any_of(
      stamps, [&](const Timestamp& stamp) { return stamp.date[2] != stamps[0].date[2]; });
  std::vector<double> best;
  DateOrder best_order = stated.value_or(DateOrder::kDayFirst);
  for (const DateOrder order : kDateOrders) {
    if (stated ? order != *stated : order == DateOrder::kYearFirst && !last_changes) continue;
    std::vector<double> seconds = ReadDates(stamps, order);
    if (seconds.size() > best.size()) {
      best = std::move(seconds);
      best_order = order;
    } else if (seconds.size() == stamps.size() && seconds != best) {
      return BadInput("line ", lines[std::ranges::mismatch(seconds, best).in1 - seconds.begin()],
                      ": the date is ambiguous: the file does not settle the order of day and "
                      "month",
                      order == DateOrder::kYearFirst ? " and year" : "",
                      "; write dates as 2024-01-31, or state the order, as in { file = ..., "
                      "dates = \"day-first\" }");
    }
  }
  if (best.size() == stamps.size()) return best;
  if (DayNumber(stamps[best.size()], best_order)) return EarlierThanBefore(lines[best.size()]);
  return BadInput("line ", lines[best.size()], ": there is no such date",
                  stated ? " in the stated order" : ", in the order of the rows before");
}

// A time that falls back has passed midnight, if that makes a step of less than half a day. A
// longer one is more likely a row out of order, or a clock of twelve hours.
absl::StatusOr<std::vector<double>> SecondsOfClock(std::span<const Timestamp> stamps,
                                                   std::span<const int> lines) {
  std::vector<double> seconds;
  double days = 0;
  for (size_t row = 0; row < stamps.size(); ++row) {
    const double now = stamps[row].seconds.value_or(0);
    const double before = row > 0 ? stamps[row - 1].seconds.value_or(0) : now;
    if (stamps[row].two_fields && now > kSecondsInDay) {
      return BadInput("line ", lines[row],
                      ": the time is ambiguous: it is no time of day, and may count hours and "
                      "minutes or minutes and seconds; write it as H:MM:SS");
    }
    if (now < before) {
      if (before > kSecondsInDay || before - now <= kSecondsInDay / 2.0) {
        return EarlierThanBefore(lines[row]);
      }
      ++days;
    }
    seconds.push_back(days * kSecondsInDay + (now - stamps[0].seconds.value_or(0)));
  }
  return seconds;
}

}  // namespace

std::optional<Timestamp> Timestamp::Parse(absl::string_view text) {
  return StampScanner(text).Scan();
}

absl::StatusOr<std::vector<double>> SecondsFromFirst(std::span<const Timestamp> stamps,
                                                     std::span<const int> lines,
                                                     std::optional<DateOrder> stated) {
  for (size_t row = 1; row < stamps.size(); ++row) {
    const bool same_date = stamps[row].has_date() == stamps[0].has_date();
    if (same_date && stamps[row].zone.has_value() == stamps[0].zone.has_value()) continue;
    return BadInput("line ", lines[row], ": only one of this line and line ", lines[0], " has a ",
                    same_date ? "time zone" : "date", "; write all times alike");
  }
  std::vector<double> seconds = STAVE_TRY(
      stamps[0].has_date() ? SecondsOfDates(stamps, lines, stated) : SecondsOfClock(stamps, lines));
  // Fractions of a second were added to whole days, which left rounding errors behind.
  for (double& time : seconds) {
    if (time != std::floor(time)) time = std::round(time * 1e9) / 1e9;
  }
  return seconds;
}

}  // namespace stave::client
