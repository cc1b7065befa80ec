// The rows and cells of a CSV file. Written by hand because the work is in telling the dialect,
// which CSV libraries are told.
#pragma once

#include <cstddef>
#include <vector>

#include "absl/strings/string_view.h"

namespace stave::client {

inline constexpr size_t kMaxCsvColumns = 16'384;

struct CsvRow {
  int line = 0;  // Where it starts.
  bool comment = false;
  bool typed = false;  // In a file with tabs, it has spaces between its numbers.
  // Without their quotes and outer blanks. A row with too many stops at one more than the limit.
  std::vector<absl::string_view> cells;

  // Empty beyond the row's end.
  absl::string_view Cell(size_t column) const { return column < cells.size() ? cells[column] : ""; }
};

// A cell in quotes may hold separators and line breaks. The separator ' ' stands for any run of
// blanks. The rows refer to the text, which has "\n" line ends.
class CsvRows {
 public:
  CsvRows(absl::string_view text, char separator) : rest_(text), separator_(separator) {}

  // Reads the next row that is not empty. False at the end.
  bool Next(CsvRow& row);
  // Enough of the rows to tell the file's layout from.
  std::vector<CsvRow> Sample();

 private:
  bool IsBlank(char c) const { return c == ' ' || (c == '\t' && separator_ != '\t'); }
  bool EndsCell(char c) const;
  void SkipBlanks();
  bool ReadQuoted(bool one_line, absl::string_view& cell);
  void ReadLine(CsvRow& row);

  absl::string_view rest_;
  char separator_;
  int line_ = 1;
};

// Whether the cell has a number, a date or a time of day, in any spelling.
bool IsCsvValue(absl::string_view cell);

// Whether the row has a number and another value, as a row of data does.
bool LooksLikeData(const CsvRow& row);

// The separator that makes the most rows into data.
char DetectSeparator(absl::string_view text);

}  // namespace stave::client
