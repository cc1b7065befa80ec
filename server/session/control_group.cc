#include "server/session/control_group.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"

namespace stave {
namespace {

// Nothing if the file is missing or sets no limit, which it writes as "max" or as -1.
std::optional<int64_t> LimitIn(const std::filesystem::path& file) {
  int64_t limit = 0;
  return std::ifstream(file) >> limit && limit > 0 ? std::optional(limit) : std::nullopt;
}

template <typename Number>
void Tighten(std::optional<Number>& limit, std::optional<Number> further) {
  if (further) limit = std::min(limit.value_or(*further), *further);
}

std::optional<double> CoresOf(std::optional<int64_t> quota, std::optional<int64_t> period) {
  if (!quota || !period) return std::nullopt;
  return static_cast<double>(*quota) / static_cast<double>(*period);
}

// The two versions name their files differently, so all names can be tried in any folder.
void ApplyFolder(const std::filesystem::path& folder, GroupLimits& limits) {
  const auto read = [&](const char* name) { return LimitIn(folder / name); };
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    Tighten(limits.memory, read(name));
  }
  Tighten(limits.tasks, read("pids.max"));
  Tighten(limits.cores, CoresOf(read("cpu.cfs_quota_us"), read("cpu.cfs_period_us")));
  int64_t quota = 0;
  int64_t period = 0;
  if (std::ifstream(folder / "cpu.max") >> quota >> period && period > 0) {
    Tighten(limits.cores, CoresOf(quota, period));
  }
}

}  // namespace

GroupLimits ReadGroupLimits(const std::filesystem::path& root) {
  GroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // A line is NUMBER:CONTROLLERS:PATH. Version 2 names no controller.
    const std::vector<std::string> parts = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    for (const absl::string_view controller : absl::StrSplit(parts[1], ',')) {
      if (!controller.empty() && controller != "memory" && controller != "cpu" &&
          controller != "pids") {
        continue;
      }
      // A container often has only its own group mounted, which is then found at the top.
      const std::filesystem::path mount = root / "sys/fs/cgroup" / std::string(controller);
      auto group = std::filesystem::path(parts[2]).relative_path();
      for (; !group.empty(); group = group.parent_path()) ApplyFolder(mount / group, limits);
      ApplyFolder(mount, limits);
    }
  }
  return limits;
}

}  // namespace stave
