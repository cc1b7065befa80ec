#include "client/cli/interrupts.h"

#include <pthread.h>

#include <csignal>
#include <cstdlib>

#include "absl/time/clock.h"
#include "client/cli/arguments.h"
#include "client/cli/console.h"

namespace stave::client {
namespace {

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

}  // namespace

Interrupts::Interrupts() {
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  listener_ = std::thread(&Interrupts::Listen, this);
}

Interrupts::~Interrupts() {
  stopping_ = true;
  pthread_kill(listener_.native_handle(), SIGINT);
  listener_.join();
  if (responder_.joinable()) responder_.join();
}

void Interrupts::Respond(const std::function<void()>& response) {
  mutex_.lock();
  response_ = response;
  const bool overdue = interrupted_;
  mutex_.unlock();
  if (overdue) response();
}

void Interrupts::Listen() {
  const sigset_t signals = StopSignals();
  absl::Time first = absl::InfinitePast();
  for (int signal = 0; sigwait(&signals, &signal) == 0 && !stopping_;) {
    // Wrappers such as timeout(1) signal both the process and its group; that counts once.
    if (absl::Now() - first < absl::Milliseconds(200)) continue;
    first = absl::Now();
    const std::scoped_lock lock(mutex_);
    if (interrupted_ || !response_) {
      PrintError("interrupted");
      std::_Exit(kExitFailed);
    }
    interrupted_ = true;
    responder_ = std::thread(response_);
  }
}

}  // namespace stave::client
