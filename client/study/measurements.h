// Measured curves, each matched with a probe.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "stave/v1/problem.pb.h"

namespace stave::client {

struct MeasuredCurve {
  int probe = 0;              // From 0.
  std::vector<double> times;  // Within the run. In a periodic problem, within the period.
  std::vector<double> values;
};

struct Measurements {
  std::vector<MeasuredCurve> curves;
  std::vector<std::string> warnings;
};

// Reads a CSV file with the time and a column for each probe, by name or else in order. Rows up to
// the time 0 are left out, as there the initial value is given.
absl::StatusOr<Measurements> ReadMeasurements(const std::string& path, const v1::Problem& problem,
                                              const v1::ProblemSummary& summary);

}  // namespace stave::client
