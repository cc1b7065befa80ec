#include "client/study/runner.h"

#include <algorithm>
#include <atomic>
#include <system_error>
#include <thread>
#include <vector>

#include "client/base/try.h"
#include "client/study/variants.h"

namespace stave::client {

absl::StatusOr<v1::Session> Runner::Solve(const ProblemFile& file, const CreateOptions& options) {
  if (stopped()) return absl::CancelledError("interrupted");
  const std::string id = SessionId(STAVE_TRY(Located(file, client_.Create(file.problem, options))));
  std::unique_lock lock(mutex_);
  running_.insert(id);
  const bool overdue = stopped_;
  lock.unlock();
  if (overdue) Cancel(id);
  absl::StatusOr<v1::Session> result = client_.Watch(id);
  lock.lock();
  running_.erase(id);
  if (result.ok() && result->state() == v1::Session::FAILED) {
    result->set_error_message(file.Locate(result->error_message()));
  }
  return result;
}

absl::Status Runner::SolveAndForget(const ProblemFile& file, const std::string& name,
                                    const std::function<absl::Status(const v1::Session&)>& read) {
  const v1::Session session = STAVE_TRY(Solve(file, {.display_name = name}));
  absl::Status status;
  if (session.state() == v1::Session::FAILED) {
    const int code = std::max(session.error_code(), static_cast<int>(absl::StatusCode::kUnknown));
    status = {static_cast<absl::StatusCode>(code), session.error_message()};
  } else if (session.state() == v1::Session::CANCELLED) {
    status = absl::CancelledError("interrupted");
  } else if (!session.has_last_step()) {
    status = absl::ResourceExhaustedError("the run ended before its first step, as " +
                                          StateName(session.state()));
  } else {
    status = read(session);
  }
  client_.Delete(session.name()).IgnoreError();  // The result is good all the same.
  return status;
}

void Runner::ForEach(size_t count, const std::function<void(size_t)>& work) const {
  std::atomic<size_t> next = 0;
  const auto take_turns = [&] {
    for (size_t index = next++; index < count; index = next++) work(index);
  };
  std::vector<std::jthread> threads;
  try {
    while (threads.size() + 1 < std::min<size_t>(jobs_, count)) threads.emplace_back(take_turns);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do.
  }
  take_turns();
}

void Runner::Stop() {
  std::unique_lock lock(mutex_);
  stopped_ = true;
  const std::set<std::string> running = running_;
  lock.unlock();
  client_.StopCreating();
  for (const std::string& id : running) Cancel(id);
}

bool Runner::stopped() const {
  const std::scoped_lock lock(mutex_);
  return stopped_;
}

// A server that does not answer must not keep the watchers waiting.
void Runner::Cancel(const std::string& id) const {
  if (absl::IsUnavailable(client_.Cancel(id).status())) client_.Close();
}

}  // namespace stave::client
