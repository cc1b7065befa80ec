// Where a CSV file's data starts, and what its columns are, as far as its first rows tell.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/csv_rows.h"

namespace stave::client {

// Columns count from 0 here.
struct CsvLayout {
  struct Column {
    std::string name;
    std::string unit;
    bool used = false;     // Some row has something in it.
    bool numbers = false;  // Some row has a number in it.
    bool dates = false;    // The first row has a date without a time.
    bool times = false;    // The first row has a time without a date.
    bool index = false;    // It seems to number the rows.
    char decimal = 0;      // The mark that its numbers show, if any.
  };

  // `chosen` says that the user names columns, so that a row of numbers may be their header.
  static absl::StatusOr<CsvLayout> Detect(absl::string_view text, bool chosen);

  // By a heading, with or without its unit and regardless of case if need be.
  absl::StatusOr<size_t> Find(absl::string_view heading) const;
  // Such as `column 3 ("TC2")`.
  std::string Label(size_t column) const;
  // Such as `1 "Time", 2 "TC1"`.
  std::string ListColumns() const;
  // Whether a row among the data says again what a row above them says.
  bool RepeatsHeader(const CsvRow& row) const;

  char separator = ',';
  int first_line = 0;  // Of the data.
  size_t lead = 0;     // The first column with values.
  size_t width = 0;    // Up to the last value of a typical row.
  size_t room = 0;     // No number belongs beyond this many cells.
  std::vector<Column> columns;
  std::vector<CsvRow> above;     // All rows above the data.
  std::vector<CsvRow> headings;  // Those that have a cell for each column, the nearest first.
  std::vector<std::string> warnings;
};

// Whether a cell that is no value was meant to be one, as "O", "1o" and "#REF!" were.
bool IsDamagedValue(absl::string_view cell);

}  // namespace stave::client
