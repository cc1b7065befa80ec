// The channel behind a Client: credentials, metadata, and the repeating of calls. Not installed.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/synchronization/notification.h"
#include "client/library/client.h"
#include "common/mutex.h"
#include "stave/v1/solver.grpc.pb.h"

namespace stave::client {

struct CallOptions {
  std::string session;     // For the proxy to route by.
  std::string request_id;  // Likewise, in a create.
  // Set for a stream that is worth waiting for. An attempt sets it to true if a message came.
  bool* heard = nullptr;
  bool creates = false;
};

class Connection {
 public:
  using Attempt = std::function<grpc::Status(v1::Solver::Stub&, grpc::ClientContext&)>;

  static absl::StatusOr<std::shared_ptr<Connection>> Open(ClientOptions options,
                                                          std::unique_ptr<PrivateServer> server);

  // Repeats the attempt until the server answers, or it is time to give up.
  absl::Status Call(const CallOptions& call, const Attempt& attempt);
  void Close();
  // As `Close`, for the calls that create a session alone.
  void StopCreating();

 private:
  bool IsStopped(const CallOptions& call) const;
  grpc::Status AttemptOnce(const CallOptions& call, const Attempt& attempt);
  absl::Status Unreachable(const grpc::Status& cause) const;

  ClientOptions options_;
  std::unique_ptr<PrivateServer> server_;
  std::atomic<bool> answered_ = false;
  std::atomic<bool> creating_stopped_ = false;
  absl::Notification closed_;
  Mutex mutex_;
  std::shared_ptr<v1::Solver::Stub> stub_ ABSL_GUARDED_BY(mutex_);
  std::map<grpc::ClientContext*, const CallOptions*> calls_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace stave::client
