#include "server/session/machine.h"

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace stave {
namespace {

// The entry `key` of a file with lines such as "VmRSS:  120 kB", in bytes; 0 if there is none.
int64_t KilobyteEntry(const char* path, std::string_view key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(key)) return std::stoll(line.substr(key.size())) << 10;
  }
  return 0;
}

// Lowers `bytes` to the limits that the file `name` sets for `group` and the groups above it.
void ApplyGroupLimits(const std::filesystem::path& mount, std::filesystem::path group,
                      const char* name, int64_t& bytes) {
  for (group = group.relative_path();; group = group.parent_path()) {
    int64_t limit = 0;
    if (std::ifstream(mount / group / name) >> limit) bytes = std::min(bytes, limit);
    if (group.empty()) return;
  }
}

}  // namespace

int64_t AvailableMemory() {
  int64_t bytes = KilobyteEntry("/proc/meminfo", "MemAvailable:");
  if (bytes == 0) bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.rfind(':') + 1);
    if (line.starts_with("0::")) {
      ApplyGroupLimits("/sys/fs/cgroup", group, "memory.max", bytes);
    } else if (line.find(":memory:") != std::string::npos) {
      ApplyGroupLimits("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", bytes);
    }
  }
  return bytes;
}

int64_t ResidentMemory() { return KilobyteEntry("/proc/self/status", "VmRSS:"); }

// Not getrusage, whose peak includes that of the process that started this one.
int64_t PeakResidentMemory() { return KilobyteEntry("/proc/self/status", "VmHWM:"); }

void ReturnFreeMemory() { malloc_trim(0); }

void LimitFreeMemory() {
  constexpr int kBytes = 2 << 20;
  mallopt(M_MMAP_THRESHOLD, kBytes);
  mallopt(M_TRIM_THRESHOLD, kBytes);
}

void LowerThreadPriority() {
  // On Linux the nice value belongs to the thread.
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, getpid()) + 10);
}

}  // namespace stave
