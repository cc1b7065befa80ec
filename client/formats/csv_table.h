// Tables as spreadsheets and data loggers save them (docs/problem-file.md).
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/csv_times.h"

namespace stave::client {

inline constexpr size_t kMaxCsvRows = 1'000'000;

// A column's number, from 1, or its heading.
using CsvChoice = std::variant<int, std::string>;

struct CsvRequest {
  std::optional<CsvChoice> x;  // By default the first column that does not just number the rows.
  std::vector<CsvChoice> y;    // By default the one other column of numbers; a second is refused.
  bool every_column = false;   // In place of `y`: all other columns of numbers.
  char decimal = 0;            // '.' or ',', where the file does not show it.
  std::optional<DateOrder> dates;
  std::vector<std::string> missing;  // Further texts or numbers that stand for a gap.
  size_t max_rows = kMaxCsvRows;
};

struct CsvColumn {
  int number = 0;              // From 1.
  std::string name;            // Its heading; empty if it has none.
  std::string label;           // For messages, such as `column 3 ("TC2")`.
  std::vector<double> values;  // One for each row. NaN is a gap.
};

struct CsvColumns {
  // It has no gaps and never falls. Dates and times of day have become seconds from the first row.
  CsvColumn abscissa;
  std::vector<CsvColumn> columns;  // Each has a value in some row.
  std::vector<int> lines;          // Of each row.
  std::string origin;              // The first row's date or time as written; empty for numbers.
  std::vector<std::string> warnings;
};

// Reads columns from a file's bytes. The encoding, the separator, the decimal mark and the rows
// above the data are detected. Whatever could be read in two ways is an error, INVALID_ARGUMENT,
// that names the line.
absl::StatusOr<CsvColumns> ParseCsvColumns(absl::string_view bytes, const CsvRequest& request);

// The rows (abscissa, value) of one of the columns, without its gaps.
std::vector<std::array<double, 2>> RowsOf(const CsvColumns& table, size_t column);

// The rows of a file that has one column of values.
absl::StatusOr<std::vector<std::array<double, 2>>> ParseCsvTable(absl::string_view bytes);

}  // namespace stave::client
