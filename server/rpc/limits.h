// Limits on requests, set well above real use. Those on a problem's parts are in server/problem.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace stave {

inline constexpr size_t kMaxUploadBytes = size_t{256} << 20;
inline constexpr int64_t kMaxUploadEntries = 1'000'000;  // Strings and submessages.
inline constexpr int kMaxEvaluationPoints = 100'000;
inline constexpr size_t kMaxDisplayNameBytes = 256;
inline constexpr size_t kMaxRequestIdBytes = 128;
inline constexpr int kDefaultPageSize = 100;
inline constexpr int kMaxPageSize = 1000;
inline constexpr int kMaxWatchers = 4000;
inline constexpr int kMaxStreams = 4000;  // Uploads and downloads.
// Every call but a watcher has a thread while it lasts. A limit on the process's tasks lowers this.
inline constexpr int kMaxCallThreads = kMaxStreams + 1000;

// A call that needs memory waits this long for others to release it.
inline constexpr std::chrono::seconds kMemoryPatience(20);
// Of all messages that wait so. A further one is refused at once.
inline constexpr int64_t kMaxWaitingBytes = int64_t{16} << 20;
// An upload or download holds memory, so one that stands still this long is cancelled.
inline constexpr std::chrono::seconds kStallPatience(120);

}  // namespace stave
