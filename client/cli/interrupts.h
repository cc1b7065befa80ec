// Ctrl-C and SIGTERM, taken by a thread of their own so that the response may do anything.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <thread>

namespace stave::client {

// The first signal runs the response. A second, or one with no response set, exits at once; a
// private server then cleans up by itself.
class Interrupts {
 public:
  // Must be made before any other thread, which inherits the blocked signals.
  Interrupts();
  Interrupts(const Interrupts&) = delete;
  Interrupts& operator=(const Interrupts&) = delete;
  ~Interrupts();

  // Replaces the response. If its signal has come and gone, this runs the new response at once.
  void Respond(const std::function<void()>& response);

 private:
  void Listen();

  std::atomic<bool> stopping_ = false;
  std::mutex mutex_;  // For the next two.
  bool interrupted_ = false;
  std::function<void()> response_;
  std::thread responder_;
  std::thread listener_;
};

}  // namespace stave::client
