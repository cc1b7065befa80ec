#include "client/export/csv.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/base/text.h"
#include "client/export/step_fields.h"

namespace stave::client {

std::string FormatHistoryCsv(std::span<const v1::Step> steps, int probes) {
  std::string csv;
  for (const StepField& field : StepFields({})) absl::StrAppend(&csv, field.name, ",");
  for (int i = 1; i <= probes; ++i)
    absl::StrAppend(&csv, "probe_", i, "_value,probe_", i, "_error,");
  csv.back() = '\n';
  for (const v1::Step& step : steps) {
    for (const auto& [name, value] : StepFields(step)) {
      const double* real = std::get_if<double>(&value);
      csv += real != nullptr ? ExactNumber(*real) : std::to_string(std::get<int64_t>(value));
      csv += ',';
    }
    for (const v1::ProbeResult& probe : step.probes()) {
      absl::StrAppend(&csv, ExactNumber(probe.value()), ",", ExactNumber(probe.error()), ",");
    }
    csv.back() = '\n';
  }
  return csv;
}

std::string FormatProbeCsv(const v1::ProbeHistoryChunk& history) {
  std::string csv = "time,value\n";
  for (int i = 0; i < std::min(history.times_size(), history.values_size()); ++i) {
    absl::StrAppend(&csv, ExactNumber(history.times(i)), ",", ExactNumber(history.values(i)), "\n");
  }
  return csv;
}

std::string FormatCurvesCsv(std::span<const Curve> curves) {
  std::string csv = "time";
  for (const Curve& curve : curves) absl::StrAppend(&csv, ",", CsvText(curve.name));
  for (int i = 0; i < curves[0].history.times_size(); ++i) {
    absl::StrAppend(&csv, "\n", ExactNumber(curves[0].history.times(i)));
    for (const auto& [name, history] : curves) {
      absl::StrAppend(&csv, ",", i < history.values_size() ? ExactNumber(history.values(i)) : "");
    }
  }
  return csv + "\n";
}

std::string CsvText(absl::string_view text) {
  std::string cell = Printable(text);
  const size_t first = cell.find_first_not_of(' ');
  if (double number = 0; first != std::string::npos && absl::StrContains("=+-@", cell[first]) &&
                         !absl::SimpleAtod(cell, &number)) {
    cell.insert(0, "'");
  }
  if (cell.find_first_of(",;\"") == std::string::npos) return cell;
  return absl::StrCat("\"", absl::StrReplaceAll(cell, {{"\"", "\"\""}}), "\"");
}

}  // namespace stave::client
