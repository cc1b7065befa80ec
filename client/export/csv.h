// Results as CSV.
#pragma once

#include <span>
#include <string>

#include "absl/strings/string_view.h"
#include "stave/v1/session.pb.h"
#include "stave/v1/solution.pb.h"

namespace stave::client {

// One row per step, with each probe's value and error.
std::string FormatHistoryCsv(std::span<const v1::Step> steps, int probes);

std::string FormatProbeCsv(const v1::ProbeHistoryChunk& history);

struct Curve {
  std::string name;
  v1::ProbeHistoryChunk history;
};

// The time, and a column for each curve. All have the same times.
std::string FormatCurvesCsv(std::span<const Curve> curves);

// A user's text as one cell on one line, which no spreadsheet takes for a formula.
std::string CsvText(absl::string_view text);

}  // namespace stave::client
