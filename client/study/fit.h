// Finds the numbers of a problem file that best explain measured curves.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/study/runner.h"
#include "client/study/variants.h"

namespace stave::client {

struct FitRequest {
  std::vector<std::string> keys;  // Such as "parameters.h".
  std::string measured;           // The path of a CSV file.
  // For every solve. By default the fit finds the tolerance that the data calls for.
  std::optional<double> tolerance;
  // Told of the values and the residual after each step, and of what may not be meant.
  std::function<void(const std::vector<double>& values, double residual)> progress;
  std::function<void(const std::string&)> warn;
};

struct FitResult {
  struct Parameter {
    std::string key;
    double value = 0;
    double error = 0;  // The standard error. May be infinite.
    bool determined = false;
  };
  std::vector<Parameter> parameters;
  double residual = 0;  // The root mean square of the model less the data.
  int points = 0;
  int solves = 0;
  bool converged = false;
  std::vector<std::string> warnings;
};

absl::StatusOr<FitResult> Fit(const Variants& variants, Runner& runner, const FitRequest& request);

}  // namespace stave::client
