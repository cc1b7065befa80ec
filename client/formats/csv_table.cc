#include "client/formats/csv_table.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/formats/csv_layout.h"
#include "client/formats/csv_numbers.h"
#include "client/formats/csv_rows.h"

namespace stave::client {
namespace {

constexpr size_t kMaxCsvValues = 20'000'000;
constexpr char kChooseColumns[] =
    "choose them, as in { file = ..., x = 1, y = 2 }, by number or by heading";

// The columns to read, from 0.
struct ColumnPlan {
  size_t x = 0;
  std::optional<size_t> clock;  // The time of day, where `x` has only the date.
  std::vector<size_t> y;
  bool only = false;  // The one of `y` was not chosen, so no other column may have numbers.
};

absl::StatusOr<size_t> ResolveChoice(const CsvChoice& choice, const CsvLayout& layout,
                                     std::vector<std::string>& warnings) {
  if (const auto* heading = std::get_if<std::string>(&choice)) return layout.Find(*heading);
  const int number = std::get<int>(choice);
  const absl::StatusOr<size_t> headed = layout.Find(std::to_string(number));
  const std::string hint = absl::StrCat("for the column headed ", number, ", write it in quotes");
  if (number < 1 || number > std::ssize(layout.columns)) {
    return BadInput("has no column ", number, "; ",
                    headed.ok() ? hint : "its columns are " + layout.ListColumns());
  }
  const size_t column = number - 1;
  if (headed.ok() && *headed != column) {
    warnings.push_back(absl::StrCat(number, " means ", layout.Label(column), "; ", hint));
  }
  return column;
}

// The first column in use, unless it numbers the rows and two more follow.
size_t DefaultAbscissa(const CsvLayout& layout) {
  const auto& columns = layout.columns;
  const auto first = std::ranges::find_if(columns, &CsvLayout::Column::used);
  if (first == columns.end()) return 0;
  const bool spare = first->index && !layout.headings.empty() && layout.width > layout.lead + 2;
  return first - columns.begin() + (spare ? 1 : 0);
}

absl::StatusOr<ColumnPlan> PlanColumns(const CsvRequest& request, const CsvLayout& layout,
                                       std::vector<std::string>& warnings) {
  const auto& columns = layout.columns;
  ColumnPlan plan = {DefaultAbscissa(layout)};
  if (request.x) {
    plan.x = STAVE_TRY(ResolveChoice(*request.x, layout, warnings));
  } else if (columns[plan.x].index) {
    warnings.push_back(absl::StrCat(
        layout.Label(plan.x), " seems to be an index column, which only numbers the rows, but is ",
        "taken as the abscissa; save the times in the file, or confirm it with { file = ..., x = ",
        plan.x + 1, " }"));
  }
  for (const size_t other : {plan.x + 1, plan.x - 1}) {
    if (other >= columns.size() || plan.clock) continue;
    if (columns[plan.x].dates && columns[other].times) plan.clock = other;
    if (columns[plan.x].times && columns[other].dates) plan.clock = std::exchange(plan.x, other);
  }
  for (const CsvChoice& choice : request.y) {
    const size_t column = STAVE_TRY(ResolveChoice(choice, layout, warnings));
    if (column == plan.x) {
      return BadInput(layout.Label(column), " cannot be both the abscissa and the value");
    }
    plan.y.push_back(column);
  }
  if (!plan.y.empty()) return plan;
  plan.only = !request.every_column;
  for (size_t k = 0; k < columns.size(); ++k) {
    if (k == plan.x || k == plan.clock || columns[k].index) continue;
    // A named column without readings keeps its place, so that no other is taken for it.
    const bool blank = !columns[k].used && !columns[k].name.empty() && k < layout.width;
    const bool next = plan.only && !request.x && k > plan.x && (columns[k].used || blank);
    if (columns[k].numbers || next || (blank && !plan.only)) plan.y.push_back(k);
    if (plan.only && !plan.y.empty()) break;
  }
  if (plan.y.empty()) plan.y.push_back(plan.clock == plan.x + 1 ? plan.x + 2 : plan.x + 1);
  return plan;
}

// Gathers the planned cells, row by row.
class CellCollector {
 public:
  CellCollector(const CsvRequest& request, const CsvLayout& layout, const ColumnPlan& plan)
      : request_(request), layout_(layout), plan_(plan), cells_(plan.y.size() + 1) {}

  absl::Status Add(const CsvRow& row) {
    if (row.cells.size() > kMaxCsvColumns) {
      return Fault(row, "has more than the limit of ", kMaxCsvColumns, " columns");
    }
    const absl::string_view x = row.Cell(plan_.x);
    const bool number = !IsGapMark(x) && IsCsvNumber(x);
    const std::optional<Timestamp> stamp = number ? std::nullopt : StampOf(row);
    if (!number && !stamp) return AddOther(row);
    STAVE_TRY(below_);
    if (!lines_.empty() && number != stamps_.empty()) {
      return Fault(row, Quoted(x), number ? " is not a date or a time" : " is not a number",
                   ", as the abscissas before it are");
    }
    STAVE_TRY(CheckWidth(row));
    if (lines_.size() == request_.max_rows) return TooLong(row, request_.max_rows, " rows");
    if (lines_.size() * cells_.size() > kMaxCsvValues) {
      return TooLong(row, kMaxCsvValues, " values");
    }
    for (size_t k = 0; k < plan_.y.size(); ++k) {
      const absl::string_view cell = row.Cell(plan_.y[k]);
      const bool gap = IsGap(cell);
      if (!gap && !IsCsvNumber(cell)) return NotANumber(row, cell);
      cells_[k + 1].push_back(gap ? "" : cell);
    }
    if (stamp && stamps_.empty()) origin_ = StampText(row);
    if (stamp) stamps_.push_back(*stamp);
    cells_[0].push_back(number ? x : "");
    lines_.push_back(row.line);
    return absl::OkStatus();
  }

  absl::StatusOr<CsvColumns> Finish(std::vector<std::string> warnings) && {
    if (lines_.empty()) return below_.ok() ? BadInput("has no rows of two numbers") : below_;
    if (short_line_ > 0) {
      warnings.push_back(absl::StrCat("line ", short_line_, " has fewer cells than most; ",
                                      "check that it is not cut off or shifted"));
    }
    if (!below_.ok()) {
      warnings.push_back(absl::StrCat("the rows from line ", below_line_,
                                      " on have no abscissa, and are left out"));
    }
    DecimalClues clues = {layout_.separator, request_.decimal};
    for (const CsvLayout::Column& column : layout_.columns) {
      if (clues.elsewhere == 0) clues.elsewhere = column.decimal;
    }
    auto numbers = STAVE_TRY(ReadCsvNumbers(cells_, lines_, clues, warnings));
    if (!stamps_.empty()) numbers[0] = STAVE_TRY(SecondsFromFirst(stamps_, lines_, request_.dates));
    if (const auto fall = std::ranges::is_sorted_until(numbers[0]); fall != numbers[0].end()) {
      const size_t row = fall - numbers[0].begin();
      return BadInput("line ", lines_[row], ": the abscissa ", Quoted(cells_[0][row]),
                      " is less than the one before; ", layout_.Label(plan_.x),
                      " must be the abscissa, in ascending order");
    }
    CsvColumns table = {.abscissa = ColumnOf(plan_.x, std::move(numbers[0]))};
    if (plan_.clock) table.abscissa.label += " with " + layout_.Label(*plan_.clock);
    for (size_t k = 0; k < plan_.y.size(); ++k) {
      if (std::ranges::all_of(cells_[k + 1], &absl::string_view::empty)) {
        return BadInput("line ", lines_[0], ": column ", plan_.y[k] + 1,
                        " has no value here or in any later row");
      }
      table.columns.push_back(ColumnOf(plan_.y[k], std::move(numbers[k + 1])));
    }
    table.lines = std::move(lines_);
    table.origin = std::move(origin_);
    table.warnings = std::move(warnings);
    return table;
  }

 private:
  template <typename... Pieces>
  static absl::Status Fault(const CsvRow& row, const Pieces&... cause) {
    return BadInput("line ", row.line, ": ", cause...);
  }

  static absl::Status TooLong(const CsvRow& row, size_t limit, const char* what) {
    return absl::OutOfRangeError(absl::StrCat("line ", row.line, ": passes the limit of ", limit,
                                              what, "; keep fewer rows"));
  }

  absl::Status NotANumber(const CsvRow& row, absl::string_view cell) const {
    const bool wide = plan_.only && layout_.width > layout_.lead + 2;
    return Fault(row, Quoted(cell), " is not a number",
                 wide ? absl::StrCat("; if other columns are meant, ", kChooseColumns) : "");
  }

  CsvColumn ColumnOf(size_t column, std::vector<double> values) const {
    const int number = static_cast<int>(column) + 1;
    if (column >= layout_.columns.size()) {
      return {number, "", absl::StrCat("column ", number), std::move(values)};
    }
    return {number, layout_.columns[column].name, layout_.Label(column), std::move(values)};
  }

  std::string StampText(const CsvRow& row) const {
    if (!plan_.clock) return std::string(row.Cell(plan_.x));
    return absl::StrCat(row.Cell(plan_.x), " ", row.Cell(*plan_.clock));
  }

  std::optional<Timestamp> StampOf(const CsvRow& row) const {
    if (plan_.clock && row.Cell(plan_.x).empty()) return std::nullopt;
    return Timestamp::Parse(StampText(row));
  }

  bool IsGap(absl::string_view cell) const {
    return IsGapMark(cell) || std::ranges::any_of(request_.missing, [&](const std::string& mark) {
             double value = 0;
             return cell == mark ||
                    (absl::SimpleAtod(mark, &value) &&
                     (CsvNumber(cell, '.') == value ||
                      (DecimalMarkOf(cell) == ',' && CsvNumber(cell, ',') == value)));
           });
  }

  // A row without an abscissa. Words are let through below the data, but not among them.
  absl::Status AddOther(const CsvRow& row) {
    if (layout_.RepeatsHeader(row)) return absl::OkStatus();
    const absl::string_view x = row.Cell(plan_.x);
    if (IsGapMark(x)) {
      const auto read = [&](size_t column) { return !IsGap(row.Cell(column)); };
      const bool values = plan_.only ? std::ranges::any_of(row.cells, IsCsvNumber)
                                     : std::ranges::any_of(plan_.y, read);
      if (!values || (!below_.ok() && x.empty())) return absl::OkStatus();
      return Fault(row, "has no abscissa in ", layout_.Label(plan_.x),
                   "; fill it in, or remove the row");
    }
    absl::Status fault = stamps_.empty() && !plan_.clock
                             ? NotANumber(row, x)
                             : Fault(row, Quoted(StampText(row)), " is not a date or a time");
    if (IsDamagedValue(x)) return fault;
    if (below_.ok()) below_line_ = row.line;
    below_.Update(fault);
    return absl::OkStatus();
  }

  // A row that is longer or shorter than the others may have its cells in the wrong columns.
  absl::Status CheckWidth(const CsvRow& row) {
    constexpr char kCommas[] =
        "if the numbers have decimal commas or thousands separators, separate the columns with "
        "semicolons";
    for (size_t k = plan_.only ? 0 : layout_.room; k < row.cells.size(); ++k) {
      const absl::string_view cell = row.cells[k];
      if (k == plan_.x || k == plan_.clock || k == plan_.y[0] || IsGapMark(cell)) continue;
      if (k < layout_.columns.size() && layout_.columns[k].index) continue;
      const bool named = k < layout_.columns.size() && !layout_.columns[k].name.empty();
      const bool split = !named && k == plan_.y[0] + 1 && absl::ascii_isdigit(cell[0]);
      if (!IsCsvNumber(cell) && (!split || Timestamp::Parse(cell))) continue;
      if (!plan_.only) {
        return Fault(row, "has ", row.cells.size(), " cells, but the table has ", layout_.room,
                     " columns; ", kCommas);
      }
      return Fault(row, "has ", row.cells.size(), " columns (", layout_.ListColumns(),
                   "), but a table takes two, the abscissa and the value; ", kChooseColumns,
                   " or, ", kCommas);
    }
    if (row.cells.size() >= layout_.width) return absl::OkStatus();
    if (row.cells.size() == 1) {
      return Fault(row, "has one number, but a row needs an abscissa and a value");
    }
    if (layout_.separator == ' ') {
      return Fault(row, "has ", row.cells.size(), " cells, but the table has ", layout_.width,
                   " columns, and blanks do not show which is missing; write NaN for a gap");
    }
    if (short_line_ == 0) short_line_ = row.line;
    return absl::OkStatus();
  }

  const CsvRequest& request_;
  const CsvLayout& layout_;
  const ColumnPlan& plan_;
  std::vector<CsvCells> cells_;  // The abscissas, which are empty for stamps, and then the values.
  std::vector<Timestamp> stamps_;
  std::vector<int> lines_;
  std::string origin_;
  absl::Status below_;  // What is wrong with a row of words, should more data follow it.
  int below_line_ = 0;
  int short_line_ = 0;
};

// A logger that has no reading may write a number that none can be.
void WarnOfStandIns(const CsvColumn& column, CsvColumns& table) {
  const auto stands_in = [](double value) {
    constexpr std::array kStandIns = {999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 32768.0};
    return std::abs(value) >= 9e36 || std::ranges::count(kStandIns, std::abs(value)) > 0;
  };
  const auto first = std::ranges::find_if(column.values, stands_in);
  if (first == column.values.end()) return;
  const bool apart = std::ranges::none_of(
      column.values, [&](double value) { return !stands_in(value) && value / *first > 0.5; });
  if (!apart) return;
  table.warnings.push_back(absl::StrCat(
      "line ", table.lines[first - column.values.begin()], ": ", ExactNumber(*first), " in ",
      column.label, " is read as a value; if it stands for a gap, say so, as in { file = ..., ",
      "missing = ", ExactNumber(*first), " }"));
}

// A spreadsheet that loses a date's format shows the days since 1900.
void WarnOfDayNumbers(CsvColumns& table) {
  constexpr std::array kYears1990To2100 = {32'874.0, 73'051.0};
  const CsvColumn& x = table.abscissa;
  const std::string name = absl::AsciiStrToLower(x.name);
  if (!absl::StrContains(name, "date") && !absl::StrContains(name, "time")) return;
  if (x.values.front() < kYears1990To2100[0] || x.values.back() > kYears1990To2100[1]) return;
  table.warnings.push_back(
      absl::StrCat(x.label, " is read as plain numbers; if they are a ",
                   "spreadsheet's day numbers, format them as dates and save again"));
}

// OUT_OF_RANGE if the table is too long.
absl::StatusOr<CsvColumns> ReadColumns(absl::string_view bytes, const CsvRequest& request) {
  std::string text = STAVE_TRY(DecodeText(bytes));
  absl::StrReplaceAll({{"\u00A0", " "},
                       {"\u202F", " "},
                       {"\u2009", " "},
                       {"\u2212", "-"},
                       {"\u2019", "'"},
                       {"\u200B", ""},
                       {"\uFEFF", ""}},
                      &text);
  const bool chosen = request.x || !request.y.empty() || request.every_column;
  const CsvLayout layout = STAVE_TRY(CsvLayout::Detect(text, chosen));
  std::vector<std::string> warnings = layout.warnings;
  const ColumnPlan plan = STAVE_TRY(PlanColumns(request, layout, warnings));
  CellCollector collector(request, layout, plan);
  CsvRows rows(text, layout.separator);
  for (CsvRow row; rows.Next(row);) {
    if (row.line >= layout.first_line && !row.comment) STAVE_TRY(collector.Add(row));
  }
  CsvColumns table = STAVE_TRY(std::move(collector).Finish(std::move(warnings)));
  for (const CsvColumn& column : table.columns) WarnOfStandIns(column, table);
  WarnOfDayNumbers(table);
  return table;
}

// Of a file with far more lines than rows are allowed, a start that has some more than that. It is
// cut at a multiple of four bytes, which keeps the characters of wide text whole.
std::optional<absl::string_view> StartOfLongFile(absl::string_view bytes, size_t max_rows) {
  const char end = absl::StrContains(bytes, '\n') ? '\n' : '\r';
  size_t size = 0;
  for (size_t lines = 0; lines < max_rows + max_rows / 8 + 2000; ++lines) {
    size = bytes.find(end, size);
    if (size++ == absl::string_view::npos) return std::nullopt;
  }
  return bytes.substr(0, size / 4 * 4);
}

}  // namespace

absl::StatusOr<CsvColumns> ParseCsvColumns(absl::string_view bytes, const CsvRequest& request) {
  if (const std::optional<absl::string_view> start = StartOfLongFile(bytes, request.max_rows)) {
    const absl::Status status = ReadColumns(*start, request).status();
    if (absl::IsOutOfRange(status)) return BadInput(status.message());
  }
  absl::StatusOr<CsvColumns> table = ReadColumns(bytes, request);
  if (!table.ok()) return BadInput(table.status().message());
  return table;
}

std::vector<std::array<double, 2>> RowsOf(const CsvColumns& table, size_t column) {
  std::vector<std::array<double, 2>> rows;
  for (size_t row = 0; row < table.lines.size(); ++row) {
    const double value = table.columns[column].values[row];
    if (!std::isnan(value)) rows.push_back({table.abscissa.values[row], value});
  }
  return rows;
}

absl::StatusOr<std::vector<std::array<double, 2>>> ParseCsvTable(absl::string_view bytes) {
  const CsvColumns table = STAVE_TRY(ParseCsvColumns(bytes, {}));
  return RowsOf(table, 0);
}

}  // namespace stave::client
