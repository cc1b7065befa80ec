#include "client/formats/csv_layout.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/formats/csv_numbers.h"
#include "client/formats/csv_times.h"

namespace stave::client {
namespace {

using RowSpan = std::span<const CsvRow>;

size_t FirstValueOf(const CsvRow& row) {
  return std::ranges::find_if(row.cells, IsCsvValue) - row.cells.begin();
}

size_t ValueWidthOf(const CsvRow& row) {
  return row.cells.rend() - std::find_if(row.cells.rbegin(), row.cells.rend(), IsCsvValue);
}

size_t FilledCells(const CsvRow& row) {
  return row.cells.size() - std::ranges::count(row.cells, "");
}

bool IsTextRow(const CsvRow& row) { return std::ranges::none_of(row.cells, IsCsvValue); }

// Metadata has a label before its values, so the data is what has values furthest to the left.
size_t LeadOf(RowSpan rows) {
  std::map<size_t, int> counts;
  for (const CsvRow& row : rows) {
    if (LooksLikeData(row)) ++counts[FirstValueOf(row)];
  }
  if (counts.empty()) return 0;
  const auto often = std::ranges::find_if(counts, [](const auto& n) { return n.second > 1; });
  const bool last_is_data = LooksLikeData(rows.back());
  if (last_is_data && FirstValueOf(rows.back()) == counts.begin()->first) {
    return counts.begin()->first;
  }
  return (often != counts.end() ? often : counts.begin())->first;
}

// Whether the cells from `first` on count upwards in steps of one, as a data frame's default
// headers do.
bool CountsUp(const CsvRow& row, size_t first) {
  int64_t before = 0;
  for (size_t k = first; k < row.cells.size(); ++k) {
    int value = 0;
    if (!absl::SimpleAtoi(row.cells[k], &value) || (k > first ? value != before + 1 : value > 1)) {
      return false;
    }
    before = value;
  }
  return true;
}

// The first row that looks like data. Metadata without labels, such as a date or a serial number,
// is told from data by its other shape, and by a header that follows it.
size_t FirstFullRow(RowSpan rows, size_t lead) {
  constexpr size_t kMostUnlabelled = 20;
  const auto full = [&](const CsvRow& row) {
    return LooksLikeData(row) && IsCsvValue(row.Cell(lead));
  };
  const auto shape = [&](const CsvRow& row) {
    return std::pair(ValueWidthOf(row), IsCsvNumber(row.Cell(lead)));
  };
  size_t first = std::ranges::find_if(rows, full) - rows.begin();
  std::set<std::pair<size_t, bool>> shapes;
  for (size_t k = first; k + 1 < std::min(rows.size(), first + kMostUnlabelled); ++k) {
    if (full(rows[k])) shapes.insert(shape(rows[k]));
    if (!rows[k].comment && IsTextRow(rows[k]) && FilledCells(rows[k]) >= 2 && full(rows[k + 1])) {
      return shapes.contains(shape(rows[k + 1])) ? first : k + 1;
    }
  }
  return first;
}

// Rows with gaps or faults just above the first full one are data too.
size_t StartOfData(RowSpan rows, size_t lead, bool chosen) {
  const size_t full = FirstFullRow(rows, lead);
  if (full == rows.size()) {
    const auto meant = [](const CsvRow& row) {
      return !row.comment && (!IsTextRow(row) || IsDamagedValue(row.cells[0]));
    };
    return std::ranges::find_if(rows, meant) - rows.begin();
  }
  size_t start = full;
  for (size_t k = full; k-- > 0;) {
    const CsvRow& row = rows[k];
    if (row.comment) continue;
    const absl::string_view cell = row.Cell(lead);
    if (IsCsvValue(cell)) {
      if (IsCsvNumber(cell) != IsCsvNumber(rows[full].Cell(lead))) break;
    } else {
      if (std::ranges::none_of(row.cells, IsCsvNumber)) break;
      const bool under_header = k > 0 && IsTextRow(rows[k - 1]) && FilledCells(rows[k - 1]) >= 2;
      const bool digits = std::ranges::any_of(cell, absl::ascii_isdigit);
      const bool lost = under_header && (IsGapMark(cell) || digits) &&
                        rows[k - 1].cells.size() == row.cells.size();
      if (!cell.empty() && !IsDamagedValue(cell) && !lost) break;
      if (cell.empty() && !under_header && (chosen || CountsUp(row, lead + 1))) break;
    }
    start = k;
  }
  return start;
}

// A header may be written as a comment. A lone "#" between separators heads a column of numbers.
std::optional<CsvRow> AsHeading(CsvRow row, const CsvLayout& layout) {
  if (row.comment) {
    absl::string_view& first = row.cells[0];
    if (first != "#" || layout.separator == ' ') {
      first = absl::StripLeadingAsciiWhitespace(
          first.substr(std::min(first.find_first_not_of('#'), first.size())));
    }
    if (first.empty() && layout.separator == ' ') row.cells.erase(row.cells.begin());
    if (IsCsvValue(row.Cell(layout.lead))) return std::nullopt;
  }
  const bool spans =
      layout.separator == ' '
          ? row.cells.size() == layout.width
          : row.cells.size() >= layout.width && 2 * FilledCells(row) >= layout.width - layout.lead;
  return spans ? std::optional(row) : std::nullopt;
}

bool IsUnit(absl::string_view cell) {
  constexpr std::array kUnits = {"s",  "sec", "secs", "ms",  "min", "h",  "hr", "C",
                                 "K",  "F",   "W",    "kW",  "V",   "mV", "%",  "-",
                                 "TS", "RN",  "Avg",  "Smp", "m",   "mm", "J",  "Pa"};
  return absl::StartsWith(cell, "[") || absl::StartsWith(cell, "(") ||
         absl::StartsWith(cell, "\u00B0") || absl::StartsWith(cell, kUnknownCharacter) ||
         absl::StartsWithIgnoreCase(cell, "deg") || absl::StartsWith(cell, "W/") ||
         absl::StartsWithIgnoreCase(cell, "hh:") || absl::StartsWithIgnoreCase(cell, "yyyy") ||
         std::ranges::find(kUnits, cell) != kUnits.end();
}

// Of the cells over the values, at least half are units, or the row has no name for the first.
bool IsUnitRow(const CsvRow& row, size_t lead) {
  size_t units = 0;
  for (size_t k = lead + 1; k < row.cells.size(); ++k) units += IsUnit(row.cells[k]) ? 1 : 0;
  return units > 0 && 2 * units + 1 >= FilledCells(row);
}

std::string HeadingText(absl::string_view cell) {
  return absl::StrReplaceAll(cell, {{"\"\"", "\""}, {"\n", " "}});
}

// "TC3" from "TC3 (°C)", "TC3 [K]" or "TC3, °C".
absl::string_view WithoutUnit(absl::string_view heading) {
  return absl::StripAsciiWhitespace(heading.substr(0, heading.find_first_of("([,")));
}

void NameColumns(CsvLayout& layout) {
  constexpr size_t kMostHeadings = 4;  // Names, units, and what else a logger says of each column.
  for (auto row = layout.above.rbegin();
       row != layout.above.rend() && row - layout.above.rbegin() < int{kMostHeadings}; ++row) {
    if (auto heading = AsHeading(*row, layout)) layout.headings.push_back(*std::move(heading));
  }
  if (layout.headings.empty()) return;
  auto names = std::ranges::find_if(
      layout.headings, [&](const CsvRow& row) { return !IsUnitRow(row, layout.lead); });
  if (names == layout.headings.end()) names = layout.headings.begin();
  layout.room = std::max(layout.width, names->cells.size());
  layout.columns.resize(std::max(layout.columns.size(), layout.room));
  for (size_t k = 0; k < layout.columns.size(); ++k) {
    layout.columns[k].name = HeadingText(names->Cell(k));
    if (names != layout.headings.begin()) layout.columns[k].unit = HeadingText(names[-1].Cell(k));
  }
  // What stands above the names is metadata, unless it may be the names and they the units.
  const auto next = names + 1;
  layout.headings.erase(next + (next != layout.headings.end() ? 1 : 0), layout.headings.end());
}

void DescribeColumns(RowSpan data, CsvLayout& layout) {
  std::vector<size_t> widths;
  std::vector<size_t> sizes;
  for (const CsvRow& row : data) {
    if (row.comment || !IsCsvValue(row.Cell(layout.lead))) continue;
    layout.columns.resize(std::max(layout.columns.size(), row.cells.size()));
    for (size_t k = 0; k < row.cells.size(); ++k) {
      CsvLayout::Column& column = layout.columns[k];
      const absl::string_view cell = row.cells[k];
      if (const auto stamp = column.used ? std::nullopt : Timestamp::Parse(cell)) {
        column.dates = !stamp->seconds;
        column.times = !stamp->has_date();
      }
      column.used |= !cell.empty();
      column.numbers = column.numbers || (!IsGapMark(cell) && IsCsvNumber(cell));
      if (column.decimal == 0) column.decimal = DecimalMarkOf(cell);
    }
    if (LooksLikeData(row)) widths.push_back(ValueWidthOf(row));
    sizes.push_back(row.cells.size());
  }
  const auto median = [&](std::vector<size_t>& all) {
    std::ranges::sort(all);
    return all.empty() ? layout.lead + 2 : all[(all.size() - 1) / 2];
  };
  layout.width = median(widths);
  layout.room = std::max(layout.width, median(sizes));
  layout.columns.resize(std::max(layout.columns.size(), layout.room));
}

// A data frame leaves the header of its row numbers empty, or out; a logger calls them by a name.
void MarkIndex(RowSpan data, CsvLayout& layout) {
  constexpr std::array kNames = {"#",   "index",  "idx",     "unnamed: 0", "row",    "no",
                                 "no.", "nr",     "nr.",     "number",     "sample", "scan",
                                 "id",  "record", "column1", "...1"};
  CsvLayout::Column& column = layout.columns[layout.lead];
  const bool left_out = layout.headings.empty() && !layout.above.empty() &&
                        !layout.above.back().comment &&
                        layout.above.back().cells.size() + 1 == layout.width;
  const bool unnamed = !layout.headings.empty() && column.name.empty();
  const bool named = std::ranges::any_of(
      kNames, [&](const char* name) { return absl::EqualsIgnoreCase(column.name, name); });
  if (!left_out && !unnamed && !named) return;
  std::optional<int64_t> before;
  for (const CsvRow& row : data) {
    int value = 0;
    if (row.comment || !IsCsvValue(row.Cell(layout.lead))) continue;
    if (!absl::SimpleAtoi(row.Cell(layout.lead), &value)) return;
    if (!unnamed && (before ? value != *before + 1 : left_out && value > 1)) return;
    before = value;
  }
  column.index = true;
}

// A row with numbers between the header and the data may have been meant as the first of them.
void WarnOfSkippedRow(CsvLayout& layout) {
  if (layout.headings.size() < 2 || layout.headings[0].comment) return;
  const CsvRow& nearest = layout.headings[0];
  if (!IsCsvNumber(nearest.Cell(layout.width - 1)) || !IsTextRow(layout.headings[1])) return;
  layout.warnings.push_back(absl::StrCat("line ", nearest.line, " starts with ",
                                         Quoted(nearest.Cell(layout.lead)),
                                         ", and is taken as part of the header"));
}

// The names may stand further up, above rows of settings such as each channel's type and gain.
void AddFartherHeadings(CsvLayout& layout) {
  if (layout.headings.empty()) return;
  const int farthest = layout.headings.back().line;
  for (auto row = layout.above.rbegin(); row != layout.above.rend(); ++row) {
    if (row->line >= farthest) continue;
    if (FilledCells(*row) != layout.width - layout.lead) break;
    if (IsTextRow(*row)) layout.headings.push_back(*row);
  }
}

}  // namespace

bool IsDamagedValue(absl::string_view cell) {
  if (cell.empty()) return false;
  const absl::string_view bare =
      cell.substr(std::min(cell.find_first_not_of("+-.'\"=<>~ "), cell.size() - 1));
  return absl::ascii_isdigit(bare[0]) || IsSpreadsheetError(cell) ||
         cell.find_first_not_of("0123456789OoIl+-.,") == absl::string_view::npos;
}

absl::StatusOr<CsvLayout> CsvLayout::Detect(absl::string_view text, bool chosen) {
  CsvLayout layout = {.separator = DetectSeparator(text)};
  const std::vector<CsvRow> rows = CsvRows(text, layout.separator).Sample();
  layout.lead = LeadOf(rows);
  const size_t start = StartOfData(rows, layout.lead, chosen);
  if (start == rows.size()) return BadInput("has no rows of two numbers");
  const RowSpan data = RowSpan(rows).subspan(start);
  layout.first_line = data[0].line;
  layout.above.assign(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(start));
  DescribeColumns(data, layout);
  NameColumns(layout);
  MarkIndex(data, layout);
  WarnOfSkippedRow(layout);
  AddFartherHeadings(layout);
  return layout;
}

absl::StatusOr<size_t> CsvLayout::Find(absl::string_view heading) const {
  heading = absl::StripAsciiWhitespace(heading);
  for (int leniency = 0; leniency < 4; ++leniency) {
    for (const CsvRow& row : headings) {
      std::vector<size_t> found;
      for (size_t k = 0; k < std::min(row.cells.size(), columns.size()); ++k) {
        const std::string whole = HeadingText(row.cells[k]);
        const absl::string_view text = leniency % 2 == 1 ? WithoutUnit(whole) : whole;
        if (leniency < 2 ? text == heading : absl::EqualsIgnoreCase(text, heading)) {
          found.push_back(k);
        }
      }
      if (found.size() == 1) return found[0];
      if (found.empty()) continue;
      return BadInput("line ", row.line, ": the heading ", Quoted(heading),
                      " is ambiguous: columns ", found[0] + 1, " and ", found[1] + 1,
                      " have it; choose one by its number");
    }
  }
  if (headings.empty()) {
    return BadInput("has no column ", Quoted(heading), ": no header above line ", first_line,
                    " has a cell for each of the ", width,
                    " columns; choose columns by their numbers, from 1");
  }
  return BadInput("has no column ", Quoted(heading), "; its columns are ", ListColumns());
}

std::string CsvLayout::Label(size_t column) const {
  const Column& described = columns[column];
  std::string label = absl::StrCat("column ", column + 1);
  if (described.name.empty()) return label;
  return absl::StrCat(label, " (", Quoted(described.name),
                      described.unit.empty() ? "" : ", in " + Quoted(described.unit), ")");
}

std::string CsvLayout::ListColumns() const {
  constexpr size_t kMostListed = 20;
  std::vector<std::string> items;
  for (size_t k = 0; k < columns.size() && items.size() <= kMostListed; ++k) {
    if (!columns[k].used && columns[k].name.empty()) continue;
    items.push_back(
        absl::StrCat(k + 1, columns[k].name.empty() ? "" : " " + Quoted(columns[k].name)));
  }
  if (items.size() > kMostListed) items.back() = "...";
  return absl::StrJoin(items, ", ");
}

bool CsvLayout::RepeatsHeader(const CsvRow& row) const {
  return std::ranges::any_of(above, [&](const CsvRow& other) { return other.cells == row.cells; });
}

}  // namespace stave::client
