// The limits that Linux's control groups, of version 1 or 2, put on this process. A container's
// limits are these. Each is the tightest of the process's own group and all groups above it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace stave {

struct GroupLimits {
  std::optional<int64_t> memory;  // The bytes past which the process is killed or throttled.
  std::optional<double> cores;    // The CPU time that it may have in each second.
  std::optional<int64_t> tasks;   // Threads and processes.
};

// `root` is where /proc and /sys are found.
GroupLimits ReadGroupLimits(const std::filesystem::path& root = "/");

}  // namespace stave
