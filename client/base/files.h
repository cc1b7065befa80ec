// Reading and writing whole files.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace stave::client {

// The bytes of a file or a pipe. An error is INVALID_ARGUMENT, and names the path.
absl::StatusOr<std::string> ReadFile(const std::filesystem::path& path, size_t max_mebibytes);

// Writes beside the path, syncs and renames, so that the file appears whole or not at all.
// A device or a pipe, such as /dev/stdout, is written to as it is.
absl::Status WriteFile(const std::filesystem::path& path, absl::string_view bytes);

// Creates the folder and those above it, if they are missing.
absl::Status MakeFolder(const std::filesystem::path& path);

}  // namespace stave::client
