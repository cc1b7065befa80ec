// The combinations of a sweep, and its results as CSV.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "stave/v1/session.pb.h"

namespace stave::client {

inline constexpr size_t kMaxCombinations = 10'000;

// All combinations of the lists "KEY=VALUE,VALUE,...", with the last key changing fastest, under
// a new id. A comma in brackets or in quotes belongs to its value.
absl::StatusOr<std::vector<v1::SweepMember>> Combinations(std::span<const std::string> lists);

// Each as "KEY=VALUE".
std::vector<std::string> SettingsOf(const v1::SweepMember& member);

// A heading for each probe of the first session that has any.
std::vector<std::string> ProbeHeadings(std::span<const v1::Session> sessions);

// Whether the session's last step stands as its result. That of a failed run does not.
bool HasResult(const v1::Session& session);

// A row per session: its settings, each probe's value and error, its status, its id and the
// message of a failure. The cells of a missing result are empty.
std::string FormatSweepCsv(std::span<const v1::Session> sessions);

}  // namespace stave::client
