// Sessions and steps as the API shows them.
#pragma once

#include <string>

#include "server/session/session.h"
#include "stave/v1/session.pb.h"
#include "stave/v1/solver.pb.h"

namespace stave {

inline constexpr size_t kMaxSweepBytes = 2048;

// The part of a Session message that never changes, serialized, for `Identity::outline`.
std::string Outline(const v1::CreateSessionRequest& request, const Task& task);

v1::Step ToMessage(const FinishedStep& step);
v1::Session ToMessage(const Session& session, const Snapshot& snapshot);
v1::Heartbeat HeartbeatOf(const Snapshot& snapshot);

// Leaves out what a list does not show.
void Abridge(v1::Session& session);

}  // namespace stave
