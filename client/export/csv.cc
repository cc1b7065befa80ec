#include "client/export/csv.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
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

}  // namespace stave::client
