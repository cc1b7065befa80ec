// The events that one watcher gets: a session's steps, heartbeats between them, and the result.
// Each feed reads the session's own list of steps at its own pace, so nothing queues up for it.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "server/session/session.h"
#include "stave/v1/solver.pb.h"

namespace stave {

class Feed {
 public:
  // With `greet`, the first event is a heartbeat. `wake` is called, from any thread, whenever there
  // may be a further event; it must be quick.
  Feed(std::shared_ptr<Session> session, int after_step, bool greet, std::function<void()> wake);
  Feed(const Feed&) = delete;
  Feed& operator=(const Feed&) = delete;
  ~Feed();

  // The next step, or the result. If there is neither: a heartbeat if one is due, or else nothing.
  absl::StatusOr<std::optional<v1::SessionEvent>> Next(bool heartbeat_due);

 private:
  const std::shared_ptr<Session> session_;
  const Session::Listeners::iterator listener_;
  int after_step_;
  bool greet_;
  News news_;
  size_t sent_ = 0;  // Of `news_.steps`.
};

}  // namespace stave
