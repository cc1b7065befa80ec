// Tables of two columns, as spreadsheets and data loggers save them.
#pragma once

#include <array>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

// The rows (abscissa, value) in a file's bytes. The encoding, the separator and the decimal mark
// are detected; titles, headers, comments and empty rows are skipped. Whatever could be read in
// two ways is an error, INVALID_ARGUMENT, that names the line.
absl::StatusOr<std::vector<std::array<double, 2>>> ParseCsvTable(absl::string_view bytes);

}  // namespace stave::client
