#include "server/session/activity.h"

namespace stave {

void Activity::BeginTurn() {
  const Lock lock(mutex_);
  signs_.started = true;
  turn_start_ = Clock::now();
}

void Activity::EndTurn(std::string_view phase, std::string_view trouble) {
  const Lock lock(mutex_);
  signs_.phase = phase;
  signs_.trouble = trouble;
  signs_.seconds += SecondsOfTurn();
  turn_start_.reset();
}

void Activity::SetPhase(std::string_view phase) {
  const Lock lock(mutex_);
  signs_.phase = phase;
}

Activity::Signs Activity::signs() const {
  const Lock lock(mutex_);
  Signs signs = signs_;
  signs.seconds += SecondsOfTurn();
  return signs;
}

void Activity::SetDeadline(std::optional<double> seconds) {
  const Lock lock(mutex_);
  deadline_ = seconds;
}

bool Activity::overdue() const {
  constexpr double kGraceSeconds = 0.5;
  const Lock lock(mutex_);
  return deadline_ && signs_.seconds + SecondsOfTurn() > *deadline_ + kGraceSeconds;
}

double Activity::SecondsOfTurn() const {
  return turn_start_ ? std::chrono::duration<double>(Clock::now() - *turn_start_).count() : 0;
}

}  // namespace stave
