// The largest problem that `Compile` accepts. Each limit is far above real use, and is there so
// that absurd input is refused before it costs much time or memory.
#pragma once

#include <cstdint>
#include <string_view>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "server/base/point.h"

namespace stave {

inline constexpr int64_t kMaxMeshVertices = 5'000'000;
inline constexpr int64_t kMaxMeshCells = 10'000'000;  // A grid's boxes count as their simplices.
inline constexpr int64_t kMaxGroups = 100'000;
inline constexpr int64_t kMaxGroupMembers = 50'000'000;  // Over all groups.
inline constexpr int64_t kMaxRegions = 1000;
inline constexpr int64_t kMaxMaterials = 10'000;  // Distinct overlaps of regions.
inline constexpr int64_t kMaxBoundaries = 1000;
inline constexpr int64_t kMaxContacts = 1000;
inline constexpr int64_t kMaxProbes = 1000;
inline constexpr int64_t kMaxParameters = 1000;
inline constexpr int64_t kMaxTables = 100;
inline constexpr int64_t kMaxTableRows = 1'000'000;  // Over all tables.
inline constexpr int64_t kMaxNameLength = 256;
// Over all regions, boundary entries and probes: the cells and facets that they select, and the
// characters of each `where` times the cells or facets that it is tested on.
inline constexpr int64_t kMaxSelected = 200'000'000;
inline constexpr int64_t kMaxWhereWork = 10'000'000'000;
// The vertices that the lines of all `where` formulas may add to a grid.
inline constexpr int64_t kMaxWhereVertices = 250'000;

// Refuses, under the name of `key`, a `count` of `what` that is above `limit`.
template <typename Count>
absl::Status CheckLimit(std::string_view key, Count count, int64_t limit, std::string_view what) {
  if (count <= static_cast<Count>(limit)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      std::string(key), ": ", count, " ", std::string(what), " exceed the limit of ", limit));
}

}  // namespace stave
