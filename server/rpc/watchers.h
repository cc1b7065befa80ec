// Serves the calls that follow a run, on a few threads however many calls there are.
//
// They use gRPC's asynchronous API. At any moment a watcher is in one of three lists: busy, while
// gRPC or a worker has it; ready, while it waits for a worker; or idle, until its session has news
// or a heartbeat is due. A client that reads slowly leaves its watcher busy, and holds no thread.
#pragma once

#include <grpcpp/completion_queue.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/byte_buffer.h>

#include <chrono>
#include <functional>
#include <list>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "common/mutex.h"
#include "server/rpc/feed.h"

namespace stave {

struct WatchCall {
  grpc::ServerContext context;
  grpc::ByteBuffer request;
  grpc::ServerAsyncWriter<v1::SessionEvent> writer{&context};
  std::chrono::steady_clock::time_point start;
  std::string owner;
  std::function<void()> wake;  // For the call's feed.
};

// What the service does for one method. `open` and `close` are each called once for every call.
struct WatchMethod {
  // Asks gRPC for the next call, which it announces with `tag`.
  std::function<void(WatchCall&, grpc::ServerCompletionQueue&, void* tag)> accept;
  std::function<absl::StatusOr<std::unique_ptr<Feed>>(WatchCall&)> open;
  std::function<grpc::Status(WatchCall&, const absl::Status&)> close;
};

class Watchers {
 public:
  // A worker may wait for the disk, so there is more than one.
  static constexpr int kWorkers = 3;

  explicit Watchers(std::unique_ptr<grpc::ServerCompletionQueue> queue);
  ~Watchers();

  // To be called once the queue's server has started.
  void Start(std::vector<WatchMethod> methods);
  // To be called once that server has shut down, and before it is destroyed.
  void Stop();

 private:
  struct Watcher;
  using List = std::list<Watcher>;

  void Accept(const WatchMethod& method);
  void TakeCompletions();
  void Work();
  Watcher* NextReady();
  void Advance(Watcher& watcher);
  void Finish(Watcher& watcher, const absl::Status& status);
  void Rest(Watcher& watcher);
  void Wake(Watcher& watcher);
  void Drop(Watcher& watcher);
  void Move(Watcher& watcher, List& to) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::vector<WatchMethod> methods_;
  std::vector<std::thread> threads_;
  Mutex mutex_;
  Condition changed_;
  Condition emptied_;
  List busy_ ABSL_GUARDED_BY(mutex_);
  List ready_ ABSL_GUARDED_BY(mutex_);
  List idle_ ABSL_GUARDED_BY(mutex_);  // In the order of their heartbeats.
  bool stopped_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace stave
