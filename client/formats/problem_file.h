// The problem file (docs/problem-file.md), with its mesh and tables, as the API's message. Keys
// and types are checked here; formulas, geometry and ranges are the server's to check.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "stave/v1/problem.pb.h"

namespace stave::client {

struct ProblemFile {
  std::string name;
  v1::Problem problem;
  std::vector<std::string> warnings;
  std::map<std::string, int> lines;  // Of each key, such as "boundary[2].value".
  std::vector<std::string> notes;    // How the files that it names were understood.

  // The server's message about this problem, led by the file and the line of the key it names.
  std::string Locate(absl::string_view message) const;
};

// Each setting is "KEY=VALUE", and overrides the file. An error is INVALID_ARGUMENT, and names the
// file, the line, the key and the cause.
absl::StatusOr<ProblemFile> ReadProblemFile(const std::filesystem::path& path,
                                            const std::vector<std::string>& settings = {});

// Gives the bytes of a mesh or a table that a problem file names.
using FileSource = std::function<absl::StatusOr<std::string>(const std::string& name)>;

// The same from a file's bytes, without touching the disk. `name` is for messages.
absl::StatusOr<ProblemFile> ParseProblemFile(absl::string_view bytes, const std::string& name,
                                             const std::vector<std::string>& settings,
                                             const FileSource& source);

// What `ReadProblemFile` gives that function, for a caller that parses one file many times.
absl::StatusOr<std::string> ReadProblemBytes(const std::filesystem::path& path);
FileSource FilesBeside(const std::filesystem::path& path);

}  // namespace stave::client
