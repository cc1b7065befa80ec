// Numbers as spreadsheets and loggers write them, with decimal points or decimal commas.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

// The cells of one column. An empty one is a gap.
using CsvCells = std::vector<absl::string_view>;

// The number in a cell, given the decimal mark. The other mark, a space or an apostrophe may
// stand between groups of three digits.
std::optional<double> CsvNumber(absl::string_view cell, char decimal);

// Whether it is a number with either mark.
bool IsCsvNumber(absl::string_view cell);

// Whether the cell is empty, or says that there is no reading, as "NaN", "#N/A" and "---" do.
bool IsGapMark(absl::string_view cell);

// Such as "#REF!" or "####".
bool IsSpreadsheetError(absl::string_view cell);

// The decimal mark that a number shows, if it can be read in only one way; otherwise 0.
char DecimalMarkOf(absl::string_view cell);

// What is known of a file's decimal mark before its numbers are read.
struct DecimalClues {
  char separator = ',';
  char stated = 0;     // By the user.
  char elsewhere = 0;  // Shown by the columns that are not read.
};

// The numbers in these columns, with NaN for each gap. `lines` has the line of each row. Refuses
// mixed decimal marks, and a mark that may just as well be a thousands separator.
absl::StatusOr<std::vector<std::vector<double>>> ReadCsvNumbers(std::span<const CsvCells> columns,
                                                                std::span<const int> lines,
                                                                const DecimalClues& clues,
                                                                std::vector<std::string>& warnings);

}  // namespace stave::client
