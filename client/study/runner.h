// Many sessions, side by side.
#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/problem_file.h"
#include "client/library/client.h"

namespace stave::client {

// Safe to use from many threads.
class Runner {
 public:
  // `jobs` is the number of sessions that `ForEach` keeps under way.
  Runner(Client client, int jobs) : client_(std::move(client)), jobs_(jobs) {}

  const Client& client() const { return client_; }
  int jobs() const { return jobs_; }

  // Creates a session and waits for its run to end. A run that failed is a result too, whose
  // message names the file and the line.
  absl::StatusOr<v1::Session> Solve(const ProblemFile& file, const CreateOptions& options);

  // Solves, lets `read` look at a run that has a result, and deletes the session.
  absl::Status SolveAndForget(const ProblemFile& file, const std::string& name,
                              const std::function<absl::Status(const v1::Session&)>& read);

  // Calls `work` for each index below `count`, from several threads, starting them in order.
  void ForEach(size_t count, const std::function<void(size_t)>& work) const;

  // Cancels the runs under way. Later calls of `Solve` give CANCELLED.
  void Stop();
  bool stopped() const;

 private:
  void Cancel(const std::string& id) const;

  const Client client_;
  const int jobs_;
  mutable std::mutex mutex_;  // For the next two.
  bool stopped_ = false;
  std::set<std::string> running_;
};

}  // namespace stave::client
