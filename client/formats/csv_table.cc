// Written by hand because the work is in telling the dialect, which CSV libraries are told.
#include "client/formats/csv_table.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"

namespace stave::client {
namespace {

struct CsvRow {
  int line = 0;
  std::vector<std::string> cells;  // Without the empty ones at either end.
};

// Splits at the separators outside quotes. A space stands for any run of blanks.
std::vector<std::string> SplitCells(absl::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (!quoted && (c == separator || (separator == ' ' && c == '\t'))) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) absl::StripAsciiWhitespace(&cell);
  if (separator == ' ') std::erase(cells, "");
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  cells.erase(cells.begin(), std::ranges::find_if_not(cells, &std::string::empty));
  return cells;
}

// A spreadsheet's "#N/A" or "####" beside a value is no comment, but a row that lost its abscissa.
bool IsComment(const CsvRow& row) {
  const std::string& first = row.cells[0];
  const bool lost =
      row.cells.size() >= 2 && first.size() >= 3 &&
      first.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?") == std::string::npos &&
      row.cells[1].find_first_not_of("+-.,eE0123456789") == std::string::npos;
  return first[0] == '#' && !lost;
}

std::vector<CsvRow> SplitRows(absl::string_view text, char separator, size_t max_rows) {
  std::vector<CsvRow> rows;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    CsvRow row = {++number, SplitCells(line, separator)};
    if (!row.cells.empty() && !IsComment(row)) rows.push_back(std::move(row));
    if (rows.size() == max_rows) break;
  }
  return rows;
}

// The number in a cell, given the decimal mark. The other mark, a space or an apostrophe may
// stand between groups of three digits.
std::optional<double> CellNumber(absl::string_view cell, char decimal) {
  const size_t start = std::min(cell.find_first_not_of("+-"), cell.size());
  const size_t stop = std::min(cell.find(decimal), cell.size());
  const char* marks = decimal == '.' ? ", '" : ". '";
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
  double value = 0;
  return absl::SimpleAtod(plain, &value) ? std::optional(value) : std::nullopt;
}

bool IsNumberCell(const std::string& cell) {
  return CellNumber(cell, '.') || CellNumber(cell, ',');
}

bool IsDataRow(const CsvRow& row) {
  return row.cells.size() >= 2 && IsNumberCell(row.cells[0]) && IsNumberCell(row.cells[1]);
}

// The separator that makes the most rows into data.
char DetectSeparator(absl::string_view text) {
  constexpr size_t kRowsTried = 1000;
  const auto score = [&](char separator) {
    int points = 0;
    for (const CsvRow& row : SplitRows(text, separator, kRowsTried)) {
      if (IsDataRow(row)) points += row.cells.size() == 2 ? 2 : 1;
    }
    return points;
  };
  return std::ranges::max({',', ';', '\t', '|', ' '}, {}, score);
}

// Drops all down to the last row without a number that comes before the data. A row that is
// partly numbers is no header: it is more likely the first row, mistyped.
void DropHeader(std::vector<CsvRow>& rows) {
  auto start = std::ranges::find_if(rows, IsDataRow);
  if (start == rows.end())
    start = std::ranges::find_if(rows, [](const CsvRow& row) {
      return std::ranges::any_of(row.cells, IsNumberCell) || absl::ascii_isdigit(row.cells[0][0]);
    });
  while (start != rows.begin() && std::ranges::any_of((start - 1)->cells, IsNumberCell)) --start;
  rows.erase(rows.begin(), start);
}

absl::Status CheckShape(const CsvRow& row) {
  for (size_t i = 0; i < row.cells.size(); ++i) {
    const std::string& cell = row.cells[i];
    if (i < 2 && !IsNumberCell(cell)) {
      return BadInput("line ", row.line, ": ", Quoted(cell), " is not a number");
    }
    if (i >= 2 && (IsNumberCell(cell) || absl::ascii_isdigit(cell[0]))) {
      return BadInput(
          "line ", row.line, ": has ", row.cells.size(),
          " columns, but a table has two, the abscissa and the value; remove the "
          "others or, if the numbers have decimal commas, separate them with semicolons");
    }
  }
  if (row.cells.size() >= 2) return absl::OkStatus();
  return BadInput("line ", row.line, ": has one number, but a row needs an abscissa and a value");
}

// How a file writes its numbers, as far as those that can be read in only one way tell.
struct NumberStyle {
  char decimal = '.';
  bool grouped = false;  // The other mark is seen to stand between thousands.
};

absl::StatusOr<NumberStyle> DetectStyle(const std::vector<CsvRow>& rows, char separator) {
  NumberStyle style = {.decimal = separator == ';' ? ',' : '.'};
  const CsvRow* witness = nullptr;
  for (const CsvRow& row : rows) {
    for (const std::string& cell : {row.cells[0], row.cells[1]}) {
      const bool point = CellNumber(cell, '.').has_value();
      if (point == CellNumber(cell, ',').has_value()) continue;
      const char decimal = point ? '.' : ',';
      if (witness != nullptr && decimal != style.decimal) {
        return BadInput("line ", row.line, ": ", Quoted(cell),
                        " has another decimal mark than line ", witness->line,
                        "; use either points or commas");
      }
      if (witness == nullptr) witness = &row;
      style = {decimal, style.grouped || absl::StrContains(cell, point ? ',' : '.')};
    }
  }
  return style;
}

absl::StatusOr<double> ReadCell(const CsvRow& row, int column, const NumberStyle& style) {
  const std::string& cell = row.cells[column];
  if (!style.grouped && absl::StrContains(cell, style.decimal == '.' ? ',' : '.')) {
    return BadInput("line ", row.line, ": ", Quoted(cell),
                    " is ambiguous: its mark may be a decimal one or stand between thousands; "
                    "save the table with commas between columns, decimal points and no grouping");
  }
  const double value = CellNumber(cell, style.decimal).value_or(NAN);
  if (std::isfinite(value)) return value;
  return BadInput("line ", row.line, ": ", Quoted(cell), " is not a finite number");
}

}  // namespace

absl::StatusOr<std::vector<std::array<double, 2>>> ParseCsvTable(absl::string_view bytes) {
  std::string text = STAVE_TRY(DecodeText(bytes));
  absl::StrReplaceAll(
      {{"\u00A0", " "}, {"\u202F", " "}, {"\u2212", "-"}, {"\u2019", "'"}, {"\u200B", ""}}, &text);
  const char separator = DetectSeparator(text);
  std::vector<CsvRow> rows = SplitRows(text, separator, SIZE_MAX);
  DropHeader(rows);
  if (rows.empty()) return BadInput("has no rows of two numbers");
  for (const CsvRow& row : rows) STAVE_TRY(CheckShape(row));
  const NumberStyle style = STAVE_TRY(DetectStyle(rows, separator));

  std::vector<std::array<double, 2>> table;
  for (const CsvRow& row : rows) {
    const double abscissa = STAVE_TRY(ReadCell(row, 0, style));
    if (!table.empty() && abscissa < table.back()[0]) {
      return BadInput("line ", row.line, ": the abscissa ", Quoted(row.cells[0]),
                      " is less than the one before; the first column must be the abscissa, in "
                      "ascending order");
    }
    const double value = STAVE_TRY(ReadCell(row, 1, style));
    table.push_back({abscissa, value});
  }
  return table;
}

}  // namespace stave::client
