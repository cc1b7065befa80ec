#include "client/formats/csv_rows.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "client/formats/csv_numbers.h"
#include "client/formats/csv_times.h"

namespace stave::client {
namespace {

// A spreadsheet's "#N/A" or "####" beside a value is no comment, but a row that lost its abscissa.
bool IsCommentRow(const CsvRow& row) {
  const auto first = std::ranges::find_if_not(row.cells, &absl::string_view::empty);
  if (first->front() != '#') return false;
  return !(IsSpreadsheetError(*first) && first + 1 != row.cells.end() && IsCsvValue(first[1]));
}

// Between blanks, a unit in brackets belongs to the name before it, and AM or PM to the time.
bool ContinuesCell(absl::string_view cell) {
  return absl::StartsWith(cell, "(") || absl::StartsWith(cell, "[") ||
         absl::EqualsIgnoreCase(cell, "AM") || absl::EqualsIgnoreCase(cell, "PM");
}

// In a file with tabs, a row that was typed with spaces.
void SplitTypedRow(CsvRow& row) {
  const std::vector<absl::string_view> words = absl::StrSplit(row.cells[0], ' ', absl::SkipEmpty());
  row.typed = words.size() == 2 && std::ranges::all_of(words, IsCsvNumber);
  if (row.typed) row.cells = words;
}

// A row counts for more if nothing but values and gaps comes before its last value.
int SeparatorScore(absl::string_view text, char separator) {
  int score = 0;
  for (const CsvRow& row : CsvRows(text, separator).Sample()) {
    if (row.typed || !LooksLikeData(row)) continue;
    const auto last = std::find_if(row.cells.rbegin(), row.cells.rend(), IsCsvValue);
    const bool clean = std::all_of(last, row.cells.rend(), [&](absl::string_view cell) {
      // "0,5 200,5" has two numbers, not three.
      const bool straddles = separator == ',' && row.cells.size() > 2 &&
                             absl::StrContains(cell, ' ') && IsCsvNumber(cell);
      return !straddles && (IsCsvValue(cell) || IsGapMark(cell));
    });
    // Any title with two numbers in it would count for blanks.
    if (clean || separator != ' ') score += clean ? 3 : 2;
  }
  return score;
}

// Whether runs of tabs line up two columns, as opposed to standing around empty cells.
bool TabsAlignTwoColumns(absl::string_view text) {
  bool runs = false;
  for (const CsvRow& row : CsvRows(text, '\t').Sample()) {
    if (row.comment) continue;
    const auto filled = std::ssize(row.cells) - std::ranges::count(row.cells, "");
    if (filled > 2 || row.cells[0].empty()) return false;
    runs |= LooksLikeData(row) && row.cells[1].empty();
  }
  return runs;
}

}  // namespace

bool CsvRows::EndsCell(char c) const {
  return c == '\n' || c == separator_ || (separator_ == ' ' && c == '\t');
}

void CsvRows::SkipBlanks() {
  while (!rest_.empty() && IsBlank(rest_[0])) rest_.remove_prefix(1);
}

// A quote that no quote at the end of a cell answers is an ordinary character.
bool CsvRows::ReadQuoted(bool one_line, absl::string_view& cell) {
  if (rest_.empty() || rest_[0] != '"') return false;
  size_t close = rest_.find('"', 1);
  while (close < rest_.size() - 1 && rest_[close + 1] == '"') close = rest_.find('"', close + 2);
  if (close == absl::string_view::npos) return false;
  size_t end = close + 1;
  while (end < rest_.size() && !EndsCell(rest_[end]) && IsBlank(rest_[end])) ++end;
  if (end < rest_.size() && !EndsCell(rest_[end])) return false;
  cell = rest_.substr(1, close - 1);
  const auto breaks = static_cast<int>(std::ranges::count(cell, '\n'));
  if (one_line && breaks > 0) return false;
  line_ += breaks;
  rest_.remove_prefix(end);
  return true;
}

void CsvRows::ReadLine(CsvRow& row) {
  row.line = line_;
  row.typed = false;
  row.cells.clear();
  const bool remark = rest_[0] == '#';
  bool joinable = false;
  for (bool more = true; more;) {
    SkipBlanks();
    absl::string_view cell;
    const bool quoted = ReadQuoted(remark, cell);
    if (!quoted) {
      size_t end = 0;
      while (end < rest_.size() && !EndsCell(rest_[end])) ++end;
      cell = rest_.substr(0, end);
      rest_.remove_prefix(end);
    }
    cell = absl::StripAsciiWhitespace(cell);
    if (joinable && !quoted && ContinuesCell(cell)) {
      const char* start = row.cells.back().data();
      row.cells.back() = {start, static_cast<size_t>(cell.data() + cell.size() - start)};
    } else if (row.cells.size() <= kMaxCsvColumns &&
               (separator_ != ' ' || quoted || !cell.empty())) {
      row.cells.push_back(cell);
      joinable = separator_ == ' ' && !quoted;
    }
    more = !rest_.empty() && rest_[0] != '\n';
    if (!rest_.empty()) rest_.remove_prefix(1);
  }
  ++line_;
}

bool CsvRows::Next(CsvRow& row) {
  while (!rest_.empty()) {
    ReadLine(row);
    if (std::ranges::all_of(row.cells, &absl::string_view::empty)) continue;
    if (separator_ == '\t' && row.cells.size() == 1) SplitTypedRow(row);
    row.comment = IsCommentRow(row);
    return true;
  }
  return false;
}

std::vector<CsvRow> CsvRows::Sample() {
  constexpr size_t kRows = 1000;  // Comments aside.
  constexpr size_t kCells = 200'000;
  std::vector<CsvRow> sample;
  size_t rows = 0;
  size_t cells = 0;
  for (CsvRow row; rows < kRows && cells < kCells && Next(row);) {
    if (!row.comment) ++rows;
    cells += row.cells.size();
    sample.push_back(row);
  }
  return sample;
}

bool IsCsvValue(absl::string_view cell) { return IsCsvNumber(cell) || Timestamp::Parse(cell); }

bool LooksLikeData(const CsvRow& row) {
  return !row.comment && std::ranges::any_of(row.cells, IsCsvNumber) &&
         std::ranges::count_if(row.cells, IsCsvValue) >= 2;
}

char DetectSeparator(absl::string_view text) {
  char best = ',';
  int best_score = 0;
  for (const char separator : {';', '\t', '|', ',', ' '}) {
    if (separator == ' ' && best == '\t') break;  // Blanks would hide the empty cells.
    if (const int score = SeparatorScore(text, separator); score > best_score) {
      best = separator;
      best_score = score;
    }
  }
  return best == '\t' && TabsAlignTwoColumns(text) ? ' ' : best;
}

}  // namespace stave::client
