#include "server/rpc/feed.h"

#include <utility>

#include "server/base/status_macros.h"
#include "server/rpc/session_message.h"

namespace stave {

Feed::Feed(std::shared_ptr<Session> session, int after_step, bool greet, std::function<void()> wake)
    : session_(std::move(session)),
      listener_(session_->Listen(std::move(wake))),
      after_step_(after_step),
      greet_(greet) {}

Feed::~Feed() { session_->StopListening(listener_); }

absl::StatusOr<std::optional<v1::SessionEvent>> Feed::Next(bool heartbeat_due) {
  v1::SessionEvent event;
  if (std::exchange(greet_, false)) {
    *event.mutable_heartbeat() = HeartbeatOf(session_->snapshot());
    return event;
  }
  // Once a run is seen to have ended, its result follows its steps, even if another run starts.
  const bool ended = !news_.steps.empty() && !IsActive(news_.snapshot.progress.state);
  if (sent_ == news_.steps.size() && !ended) {
    STAVE_ASSIGN_OR_RETURN(news_, session_->NewsAfter(after_step_));
    sent_ = 0;
  }
  if (sent_ < news_.steps.size()) {
    *event.mutable_step() = ToMessage(*news_.steps[sent_++]);
    ++after_step_;
  } else if (!IsActive(news_.snapshot.progress.state)) {
    *event.mutable_result() = ToMessage(*session_, news_.snapshot);
  } else if (heartbeat_due) {
    *event.mutable_heartbeat() = HeartbeatOf(news_.snapshot);
  } else {
    return std::nullopt;
  }
  return event;
}

}  // namespace stave
