#include "server/rpc/watchers.h"

#include <cstdint>
#include <optional>
#include <utility>

#include "server/base/status_macros.h"
#include "server/session/guard.h"

namespace stave {
namespace {

constexpr std::chrono::seconds kHeartbeatPeriod(1);

}  // namespace

struct Watchers::Watcher {
  enum class Stage : uint8_t { kAccepting, kFeeding, kFinishing };

  // Whoever has made the watcher busy may use these.
  const WatchMethod* method = nullptr;
  WatchCall call;
  std::unique_ptr<Feed> feed;
  Stage stage = Stage::kAccepting;
  bool closed = false;  // A write has failed: the client has gone, or the server is stopping.
  bool heartbeat_due = false;

  // These need the mutex.
  List* list = nullptr;
  List::iterator place;
  bool woken = false;  // Since a worker last took it.
  std::chrono::steady_clock::time_point heartbeat;
};

Watchers::Watchers(std::unique_ptr<grpc::ServerCompletionQueue> queue) : queue_(std::move(queue)) {}

Watchers::~Watchers() { Stop(); }

void Watchers::Start(std::vector<WatchMethod> methods) {
  methods_ = std::move(methods);
  threads_.emplace_back([this] { TakeCompletions(); });
  for (int worker = 0; worker < kWorkers; ++worker) threads_.emplace_back([this] { Work(); });
  for (const WatchMethod& method : methods_) Accept(method);
}

void Watchers::Stop() {
  {
    const Lock lock(mutex_);
    if (stopped_) return;
    while (!busy_.empty() || !ready_.empty() || !idle_.empty()) emptied_.wait(mutex_);
    stopped_ = true;
  }
  changed_.notify_all();
  queue_->Shutdown();
  for (std::thread& thread : threads_) thread.join();
  TakeCompletions();  // gRPC wants a queue drained, also one that was never used.
}

void Watchers::Accept(const WatchMethod& method) {
  Watcher* watcher = nullptr;
  {
    const Lock lock(mutex_);
    const auto place = busy_.emplace(busy_.end());
    watcher = &*place;
    watcher->list = &busy_;
    watcher->place = place;
  }
  watcher->method = &method;
  watcher->call.wake = [this, watcher] { Wake(*watcher); };
  method.accept(watcher->call, *queue_, watcher);
}

// A watcher has at most one operation with gRPC at a time, and is itself the tag of that.
void Watchers::TakeCompletions() {
  void* tag = nullptr;
  for (bool succeeded = false; queue_->Next(&tag, &succeeded);) {
    Watcher& watcher = *static_cast<Watcher*>(tag);
    const bool is_new = watcher.stage == Watcher::Stage::kAccepting;
    if (watcher.stage == Watcher::Stage::kFinishing || (is_new && !succeeded)) {
      Drop(watcher);
      continue;
    }
    if (is_new) {
      watcher.call.start = std::chrono::steady_clock::now();
      watcher.stage = Watcher::Stage::kFeeding;
      Accept(*watcher.method);
    }
    watcher.closed = !succeeded;
    const Lock lock(mutex_);
    Move(watcher, ready_);
    changed_.notify_one();
  }
}

void Watchers::Work() {
  while (Watcher* watcher = NextReady()) Advance(*watcher);
}

Watchers::Watcher* Watchers::NextReady() {
  const Lock lock(mutex_);
  while (!stopped_) {
    const auto now = std::chrono::steady_clock::now();
    const bool due = !idle_.empty() && idle_.front().heartbeat <= now;
    if (due || !ready_.empty()) {
      Watcher& watcher = due ? idle_.front() : ready_.front();
      Move(watcher, busy_);
      watcher.woken = false;
      watcher.heartbeat_due = due;
      return &watcher;
    }
    if (idle_.empty()) {
      changed_.wait(mutex_);
    } else {
      changed_.wait_for(mutex_, idle_.front().heartbeat - now);
    }
  }
  return nullptr;
}

void Watchers::Advance(Watcher& watcher) {
  const auto next = Guarded([&]() -> absl::StatusOr<std::optional<v1::SessionEvent>> {
    if (watcher.closed) return absl::UnavailableError("the stream was closed");
    if (!watcher.feed) {
      STAVE_ASSIGN_OR_RETURN(watcher.feed, watcher.method->open(watcher.call));
    }
    return watcher.feed->Next(watcher.heartbeat_due);
  });
  if (!next.ok()) {
    Finish(watcher, next.status());
  } else if (!*next) {
    Rest(watcher);
  } else if ((*next)->has_result()) {
    watcher.feed.reset();
    watcher.stage = Watcher::Stage::kFinishing;
    const grpc::Status status = watcher.method->close(watcher.call, absl::OkStatus());
    watcher.call.writer.WriteAndFinish(**next, {}, status, &watcher);
  } else {
    watcher.call.writer.Write(**next, &watcher);
  }
}

void Watchers::Finish(Watcher& watcher, const absl::Status& status) {
  watcher.feed.reset();
  watcher.stage = Watcher::Stage::kFinishing;
  watcher.call.writer.Finish(watcher.method->close(watcher.call, status), &watcher);
}

// The worker that calls this goes on to NextReady, so no other need be told.
void Watchers::Rest(Watcher& watcher) {
  const Lock lock(mutex_);
  watcher.heartbeat = std::chrono::steady_clock::now() + kHeartbeatPeriod;
  Move(watcher, watcher.woken ? ready_ : idle_);
}

void Watchers::Wake(Watcher& watcher) {
  const Lock lock(mutex_);
  watcher.woken = true;
  if (watcher.list != &idle_) return;
  Move(watcher, ready_);
  changed_.notify_one();
}

void Watchers::Drop(Watcher& watcher) {
  List dropped;  // Destroyed without the mutex.
  const Lock lock(mutex_);
  Move(watcher, dropped);
  emptied_.notify_all();
}

void Watchers::Move(Watcher& watcher, List& to) {
  to.splice(to.end(), *watcher.list, watcher.place);
  watcher.list = &to;
}

}  // namespace stave
