#include "client/study/measurements.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/try.h"
#include "client/export/probes.h"
#include "client/formats/csv_table.h"

namespace stave::client {
namespace {

constexpr size_t kMaxMeasuredMebibytes = 1024;
constexpr int kNoProbe = -1;

// A heading may differ in case, and may end in a unit, as "Core (C)" does.
bool Names(const std::string& heading, const std::string& label) {
  const std::string rest = heading.substr(std::min(label.size(), heading.size()));
  const size_t next = rest.find_first_not_of(' ');
  return absl::StartsWithIgnoreCase(heading, label) &&
         (next == std::string::npos || rest[next] == '(' || rest[next] == '[');
}

// The probe of each column.
absl::StatusOr<std::vector<int>> MatchColumns(const std::vector<CsvColumn>& columns,
                                              const v1::Problem& problem,
                                              std::vector<std::string>& warnings) {
  std::vector<std::string> labels;
  for (const v1::Probe& probe : problem.probes()) {
    labels.push_back(ProbeLabel(probe, static_cast<int>(labels.size())));
  }
  std::vector<int> probes;
  std::vector<std::string> unnamed;
  for (const CsvColumn& column : columns) {
    auto found = std::ranges::find(labels, column.name);
    if (found == labels.end())
      found = std::ranges::find_if(labels, std::bind_front(Names, column.name));
    probes.push_back(found == labels.end() ? kNoProbe : static_cast<int>(found - labels.begin()));
    if (found == labels.end()) unnamed.push_back(column.label);
  }
  if (unnamed.size() < columns.size()) {
    if (!unnamed.empty()) {
      warnings.push_back("left out, as no probe has the name: " + absl::StrJoin(unnamed, ", "));
    }
    return probes;
  }
  if (columns.size() > labels.size()) {
    return BadInput("it has ", columns.size(), " columns of values, but the problem has only ",
                    labels.size(), labels.size() == 1 ? " probe" : " probes",
                    "; name each probe after its column");
  }
  if (columns.size() < labels.size()) {
    labels.resize(columns.size());
    warnings.push_back("no heading names a probe, so the columns are taken for " +
                       absl::StrJoin(labels, ", "));
  }
  for (int i = 0; i < std::ssize(probes); ++i) probes[i] = i;
  return probes;
}

double WithinPeriod(double time, double period) {
  const double phase = time - period * std::floor(time / period);
  return phase > 0 ? std::min(phase, period) : period;
}

absl::StatusOr<Measurements> ParseMeasurements(const std::string& bytes, const v1::Problem& problem,
                                               const v1::ProblemSummary& summary) {
  const CsvColumns table = STAVE_TRY(ParseCsvColumns(bytes, {.every_column = true}));
  Measurements measurements = {.warnings = table.warnings};
  const std::vector<int> probes =
      STAVE_TRY(MatchColumns(table.columns, problem, measurements.warnings));
  for (size_t column = 0; column < probes.size(); ++column) {
    if (probes[column] == kNoProbe) continue;
    MeasuredCurve curve = {.probe = probes[column]};
    for (auto [time, value] : RowsOf(table, column)) {
      if (summary.periodic()) time = WithinPeriod(time, summary.end());
      if (time <= 0 && !summary.steady()) continue;
      curve.times.push_back(summary.steady() ? 0 : time);
      curve.values.push_back(value);
    }
    if (curve.times.empty()) {
      return BadInput(table.columns[column].label, " has no value after the time 0");
    }
    measurements.curves.push_back(std::move(curve));
  }
  return measurements;
}

}  // namespace

absl::StatusOr<Measurements> ReadMeasurements(const std::string& path, const v1::Problem& problem,
                                              const v1::ProblemSummary& summary) {
  const std::string bytes = STAVE_TRY(ReadFile(path, kMaxMeasuredMebibytes));
  absl::StatusOr<Measurements> measurements = ParseMeasurements(bytes, problem, summary);
  STAVE_TRY(Within(path, measurements.status()));
  for (std::string& warning : measurements->warnings) warning.insert(0, path + ": ");
  return measurements;
}

}  // namespace stave::client
