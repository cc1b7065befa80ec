#include "client/formats/table_entry.h"

#include <algorithm>
#include <cmath>

#include "client/base/text.h"
#include "client/formats/csv_table.h"
#include "client/formats/entry_values.h"

namespace stave::client {
namespace {

// What a table's entry says, in any of its spellings.
struct TableSpelling {
  std::optional<Entry> file;
  std::optional<Entry> rows;
  CsvRequest request;
  bool hold = false;
};

CsvChoice ReadColumnChoice(const Entry& entry) {
  if (entry.is(TomlNode::Kind::kNumber)) return entry.Int();
  return entry.String();
}

TableSpelling ReadSpelling(const Entry& entry) {
  if (entry.is(TomlNode::Kind::kString)) return {.file = entry};
  if (!entry.is(TomlNode::Kind::kTable)) return {.rows = entry};
  TableSpelling table;
  CsvRequest& request = table.request;
  const auto dates = [&](const Entry& e) {
    request.dates = static_cast<DateOrder>(e.Choice({"day-first", "month-first", "year-first"}));
  };
  const auto missing = [&](const Entry& e) {
    for (const Entry& mark : e.List()) request.missing.push_back(mark.Formula());
  };
  entry.Read({
      {"file", [&](const Entry& e) { table.file = e; }},
      {"rows", [&](const Entry& e) { table.rows = e; }},
      {"x", [&](const Entry& e) { request.x = ReadColumnChoice(e); }},
      {"y", [&](const Entry& e) { request.y = {ReadColumnChoice(e)}; }},
      {"hold", [&](const Entry& e) { table.hold = e.Boolean(); }},
      {"decimal",
       [&](const Entry& e) {
         request.decimal = e.Choice({".", ","}) == 0 ? '.' : ',';
       }},
      {"dates", dates},
      {"missing", missing},
  });
  if (entry.has("file") == entry.has("rows")) entry.Fail("needs either `file` or `rows`");
  for (const char* key : {"x", "y", "decimal", "dates", "missing"}) {
    if (table.rows && entry.has(key)) entry.Fail(absl::StrCat("`", key, "` goes with `file` only"));
  }
  return table;
}

void ReadListedRows(const Entry& list, bool hold, v1::Table& out) {
  const auto add = [&](const Entry& abscissa, const Entry& value) {
    AddNumber(abscissa, out.mutable_abscissas(), out.mutable_abscissa_formulas());
    AddNumber(value, out.mutable_values(), out.mutable_value_formulas());
  };
  std::optional<Entry> held;
  for (const Entry& row : list.List()) {
    const std::vector<Entry> pair = row.List();
    if (pair.size() != 2) return row.Fail("must be a pair of numbers, [abscissa, value]");
    if (held) add(pair[0], *held);
    add(pair[0], pair[1]);
    if (hold) held = pair[1];
  }
}

// A jump at each row that changes the value. Of rows with one abscissa the last counts.
std::vector<std::array<double, 2>> HeldRows(const std::vector<std::array<double, 2>>& rows) {
  std::vector<std::array<double, 2>> steps;
  for (size_t k = 0; k < rows.size(); ++k) {
    const auto [abscissa, value] = rows[k];
    const bool last = k + 1 == rows.size();
    if (!last && rows[k + 1][0] == abscissa) continue;
    const bool changes = !steps.empty() && steps.back()[1] != value;
    if (changes) steps.push_back({abscissa, steps.back()[1]});
    if (changes || last || steps.empty()) steps.push_back(rows[k]);
  }
  return steps;
}

std::string CountOf(size_t count, const char* noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

std::string DescribeTable(const CsvColumns& table, const std::vector<std::array<double, 2>>& rows,
                          bool hold) {
  const auto [least, most] = std::ranges::minmax(rows, {}, [](const auto& row) { return row[1]; });
  std::string text =
      absl::StrCat(CountOf(rows.size(), "row"), " from line ", table.lines.front(), " to ",
                   table.lines.back(), "; the abscissa is ", table.abscissa.label, ", from ",
                   ExactNumber(rows.front()[0]), " to ", ExactNumber(rows.back()[0]));
  if (!table.origin.empty()) absl::StrAppend(&text, " seconds after ", Printable(table.origin));
  absl::StrAppend(&text, "; the value is ", table.columns[0].label, ", between ",
                  ExactNumber(least[1]), " and ", ExactNumber(most[1]));
  return hold ? text + ", held until the next row" : text;
}

// What the rows say that their author may not have meant.
std::vector<std::string> DoubtsAbout(const CsvColumns& table, bool hold) {
  std::vector<std::string> doubts = table.warnings;
  const std::vector<double>& values = table.columns[0].values;
  const auto is_gap = [](double value) { return std::isnan(value); };
  if (const size_t gaps = std::ranges::count_if(values, is_gap); gaps > 0) {
    doubts.push_back(absl::StrCat(
        table.columns[0].label, " has ", CountOf(gaps, "gap"), ", the first in line ",
        table.lines[std::ranges::find_if(values, is_gap) - values.begin()], "; ",
        hold ? "the value before a gap holds through it" : "a straight line bridges each"));
  }
  const std::vector<double>& times = table.abscissa.values;
  const auto twice = std::ranges::adjacent_find(times);
  if (!table.origin.empty() && !hold && twice != times.end()) {
    doubts.push_back(absl::StrCat("line ", table.lines[twice - times.begin() + 1],
                                  " has the time of the row before, which makes a jump; if the "
                                  "seconds were lost in saving, export the times with them"));
  }
  return doubts;
}

void ReadFileRows(const std::string& key, const TableSpelling& spelling, const FileSource& source,
                  ProblemFile& file, v1::Table& out) {
  size_t taken = 0;
  for (const auto& [name, table] : file.problem.tables()) taken += table.values_size();
  const CsvColumns table = Import(*spelling.file, source, [&](absl::string_view bytes) {
    return ParseCsvColumns(bytes, spelling.request);
  });
  if (table.columns.empty()) return;
  std::vector<std::array<double, 2>> rows = RowsOf(table, 0);
  const std::string name = spelling.file->String();
  file.notes.push_back(
      absl::StrCat(key, ": ", name, ": ", DescribeTable(table, rows, spelling.hold)));
  for (const std::string& doubt : DoubtsAbout(table, spelling.hold)) {
    file.warnings.push_back(absl::StrCat(key, ": ", name, ": ", doubt));
  }
  if (spelling.hold) rows = HeldRows(rows);
  if (taken + rows.size() > kMaxCsvRows) {
    return spelling.file->Fail(absl::StrCat(
        name, ": with it the tables have ", taken + rows.size(), " rows, and pass the limit of ",
        kMaxCsvRows, spelling.hold ? "; under `hold`, each change counts as two" : ""));
  }
  for (const auto& [abscissa, value] : rows) {
    out.add_abscissas(abscissa);
    out.add_values(value);
  }
}

}  // namespace

void ReadTableEntry(const Entry& entry, const FileSource& source, ProblemFile& file) {
  v1::Table& out = (*file.problem.mutable_tables())[entry.name()];
  const TableSpelling spelling = ReadSpelling(entry);
  if (spelling.rows) return ReadListedRows(*spelling.rows, spelling.hold, out);
  if (spelling.file) ReadFileRows("tables." + entry.name(), spelling, source, file, out);
}

}  // namespace stave::client
