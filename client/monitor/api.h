// The bodies of the answers under /api/. They are private to the page (page/api.js). Messages of
// the service appear in protobuf's JSON form, with no field left out for being zero.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/library/client.h"

namespace stave::client::monitor_api {

// A ListSessionsResponse with all pages in one.
absl::StatusOr<std::string> ListSessions(const Client& client);

// {"session": ..., "steps": [...]}, with the finished steps after the given one. Does not wait.
absl::StatusOr<std::string> ReadSession(const Client& client, const std::string& id,
                                        const std::string& after_step);

// Binary, for typed arrays: the step, the dimension and the counts of points and of cells as int32;
// the coordinates and the values as doubles; the cells' corners as int32.
absl::StatusOr<std::string> ReadField(const Client& client, const std::string& id,
                                      const std::string& time);

// A ProbeHistoryChunk. A long one keeps only the extremes of each stretch of rows.
absl::StatusOr<std::string> ReadHistory(const Client& client, const std::string& id,
                                        const std::string& probe);

// Starts a run to a Goal in JSON, and returns once it is under way.
absl::StatusOr<std::string> Refine(const Client& client, const std::string& id,
                                   const std::string& goal);

absl::StatusOr<std::string> Cancel(const Client& client, const std::string& id);

}  // namespace stave::client::monitor_api
