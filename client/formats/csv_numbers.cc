#include "client/formats/csv_numbers.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

constexpr char kStateTheMark[] =
    "save the table without grouping, or state which is the decimal mark, with "
    "{ file = ..., decimal = \".\" } or \",\"";

char OtherMark(char mark) { return mark == '.' ? ',' : '.'; }

// How a file writes its numbers, as far as those that can be read in only one way tell.
struct NumberStyle {
  char decimal = '.';
  bool shown = false;    // Otherwise `decimal` is just the custom that goes with the separator.
  bool grouped = false;  // The other mark is known to stand between thousands.
};

absl::StatusOr<NumberStyle> DetectStyle(std::span<const CsvCells> columns,
                                        std::span<const int> lines, const DecimalClues& clues) {
  if (clues.stated != 0) return NumberStyle{clues.stated, true, true};
  NumberStyle style = {.decimal = clues.separator == ';' ? ',' : '.'};
  int witness = 0;
  for (size_t row = 0; row < lines.size(); ++row) {
    for (const CsvCells& column : columns) {
      const char decimal = DecimalMarkOf(column[row]);
      if (decimal == 0) continue;
      if (style.shown && decimal != style.decimal) {
        return BadInput("line ", lines[row], ": ", Quoted(column[row]),
                        " has another decimal mark than line ", witness,
                        "; use either points or commas");
      }
      if (!style.shown) witness = lines[row];
      style = {decimal, true, style.grouped || absl::StrContains(column[row], OtherMark(decimal))};
    }
  }
  if (!style.shown && clues.elsewhere != 0) style = {clues.elsewhere, true};
  return style;
}

std::string MarkInDoubt(absl::string_view cell, int line) {
  return absl::StrCat("line ", line, ": ", Quoted(cell),
                      " is ambiguous: its mark may be a decimal one or a thousands separator");
}

// For a file in which every mark has three digits after it. Among whole numbers that is how
// thousands are written. Where commas separate the cells, though, a point is a decimal one by all
// custom, and only zeros at the end, as in 1.200 beside 850, cast doubt on it.
absl::Status CheckUnshownMark(const CsvCells& column, std::span<const int> lines, char decimal,
                              char separator, std::vector<std::string>& warnings) {
  const auto marked = [&](absl::string_view cell) {
    return absl::StrContains(cell, decimal) && (separator != ',' || cell.back() == '0');
  };
  const auto first = std::ranges::find_if(column, marked);
  if (first == column.end()) return absl::OkStatus();
  const bool among_whole = std::ranges::any_of(column, [&](absl::string_view cell) {
    return !cell.empty() && !absl::StrContains(cell, decimal);
  });
  const std::string doubt = MarkInDoubt(*first, lines[first - column.begin()]);
  if (among_whole && separator != ',') return BadInput(doubt, "; ", kStateTheMark);
  if (among_whole || separator != ',') {
    warnings.push_back(absl::StrCat(doubt, ". It is read as a decimal mark; ", kStateTheMark));
  }
  return absl::OkStatus();
}

absl::StatusOr<double> ReadNumberCell(absl::string_view cell, int line, const NumberStyle& style) {
  if (cell.empty()) return NAN;
  if (!style.grouped && absl::StrContains(cell, OtherMark(style.decimal))) {
    return BadInput(MarkInDoubt(cell, line), "; ", kStateTheMark);
  }
  const std::optional<double> value = CsvNumber(cell, style.decimal);
  if (!value) {
    return BadInput("line ", line, ": ", Quoted(cell), " is not a number with a decimal ",
                    style.decimal == '.' ? "point" : "comma");
  }
  if (std::isfinite(*value)) return *value;
  return BadInput("line ", line, ": ", Quoted(cell), " is not a finite number");
}

}  // namespace

std::optional<double> CsvNumber(absl::string_view cell, char decimal) {
  if (cell.empty() || cell.back() == ',') return std::nullopt;
  double value = 0;
  const auto convert = [&](absl::string_view text) {
    return absl::SimpleAtod(text, &value) ? std::optional(value) : std::nullopt;
  };
  const char* marks = decimal == '.' ? ", '" : ". '";
  if (decimal == '.' && cell.find_first_of(marks) == absl::string_view::npos) return convert(cell);

  const size_t start = std::min(cell.find_first_not_of("+-"), cell.size());
  const size_t stop = std::min(cell.find(decimal), cell.size());
  const std::vector<absl::string_view> groups =
      absl::StrSplit(cell.substr(start, stop - start), absl::ByAnyChar(marks));
  std::string plain(cell.substr(0, start));
  for (size_t i = 0; i < groups.size(); ++i) {
    const absl::string_view group = groups[i];
    const bool fits = i > 0 ? group.size() == 3 : !group.empty() && group.size() <= 3;
    const bool digits = std::ranges::all_of(group, absl::ascii_isdigit);
    if (groups.size() > 1 && (!fits || !digits || groups[0][0] == '0')) return std::nullopt;
    absl::StrAppend(&plain, group);
  }
  if (stop < cell.size()) absl::StrAppend(&plain, ".", cell.substr(stop + 1));
  return convert(plain);
}

bool IsCsvNumber(absl::string_view cell) { return CsvNumber(cell, '.') || CsvNumber(cell, ','); }

bool IsGapMark(absl::string_view cell) {
  if (!cell.empty() && absl::ascii_isdigit(cell.back())) return false;
  constexpr std::array kMarks = {"nan",   "-nan",  "na",    "n/a",     "n.a.",   "#n/a",  "#nv",
                                 "<na>",  "null",  "none",  "missing", "?",      "open",  "over",
                                 "+over", "-over", "under", "burnout", "\u2013", "\u2014"};
  return cell.find_first_not_of('-') == absl::string_view::npos ||
         std::ranges::any_of(kMarks,
                             [&](const char* mark) { return absl::EqualsIgnoreCase(cell, mark); });
}

bool IsSpreadsheetError(absl::string_view cell) {
  return cell.size() >= 3 && cell[0] == '#' &&
         cell.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?") == absl::string_view::npos;
}

char DecimalMarkOf(absl::string_view cell) {
  if (cell.find_first_of(".,") == absl::string_view::npos) return 0;
  const bool point = CsvNumber(cell, '.').has_value();
  if (point == CsvNumber(cell, ',').has_value()) return 0;
  return point ? '.' : ',';
}

absl::StatusOr<std::vector<std::vector<double>>> ReadCsvNumbers(
    std::span<const CsvCells> columns, std::span<const int> lines, const DecimalClues& clues,
    std::vector<std::string>& warnings) {
  const NumberStyle style = STAVE_TRY(DetectStyle(columns, lines, clues));
  std::vector<std::vector<double>> numbers(columns.size());
  for (size_t row = 0; row < lines.size(); ++row) {
    for (size_t k = 0; k < columns.size(); ++k) {
      const double value = STAVE_TRY(ReadNumberCell(columns[k][row], lines[row], style));
      numbers[k].push_back(value);
    }
  }
  if (style.shown) return numbers;
  for (const CsvCells& column : columns) {
    STAVE_TRY(CheckUnshownMark(column, lines, style.decimal, clues.separator, warnings));
  }
  return numbers;
}

}  // namespace stave::client
