// A problem file that is read once, and gives its problem under any settings.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/problem_file.h"

namespace stave::client {

// Safe to use from many threads. Later changes to the file, its mesh or its tables have no effect.
class Variants {
 public:
  // `settings` and `goal` override the file in every variant. Its method is `auto` by default.
  static absl::StatusOr<Variants> Open(const std::string& path, std::vector<std::string> settings,
                                       v1::Goal goal);

  // With further settings, each "KEY=VALUE".
  absl::StatusOr<ProblemFile> With(const std::vector<std::string>& settings = {}) const;
  // With a number for each key.
  absl::StatusOr<ProblemFile> With(std::span<const std::string> keys,
                                   std::span<const double> values) const;

  // The numbers that the file has for the keys of --vary. The summary gives those of parameters
  // that are formulas.
  absl::StatusOr<std::vector<double>> ValuesOf(std::span<const std::string> keys,
                                               const v1::ProblemSummary& summary) const;

 private:
  struct Files;
  Variants() = default;

  std::string path_;
  std::string bytes_;
  std::vector<std::string> settings_;
  v1::Goal goal_;
  std::shared_ptr<Files> files_;
};

// Lays the goal over the problem's own, and makes `auto` its method if it names none.
void Complete(const v1::Goal& goal, v1::Problem& problem);

// The parts of a key such as "boundary[2].value", however it is spelt.
std::vector<std::string> KeyParts(absl::string_view key);

// Puts the file and the line before the server's objection to a problem.
template <typename T>
absl::StatusOr<T> Located(const ProblemFile& file, absl::StatusOr<T> answer) {
  if (!absl::IsInvalidArgument(answer.status())) return answer;
  return absl::InvalidArgumentError(file.Locate(answer.status().message()));
}

}  // namespace stave::client
