#include "server/session/machine.h"

#include <malloc.h>
#include <oneapi/tbb/info.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>
#include <string_view>

#include "server/session/control_group.h"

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

}  // namespace

int64_t AvailableMemory() {
  int64_t bytes = KilobyteEntry("/proc/meminfo", "MemAvailable:");
  if (bytes == 0) bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return std::min(bytes, ReadGroupLimits().memory.value_or(bytes));
}

int AvailableCores() {
  const double cores = tbb::info::default_concurrency();
  return static_cast<int>(std::ceil(std::min(cores, ReadGroupLimits().cores.value_or(cores))));
}

std::optional<int64_t> TaskLimit() {
  const std::optional<int64_t> of_group = ReadGroupLimits().tasks;
  rlimit of_user = {};
  if (getrlimit(RLIMIT_NPROC, &of_user) != 0 || of_user.rlim_cur == RLIM_INFINITY) return of_group;
  const auto tasks = static_cast<int64_t>(of_user.rlim_cur);
  return std::min(tasks, of_group.value_or(tasks));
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
