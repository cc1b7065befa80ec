#include "server/session/crash_witness.h"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <utility>

#include "server/session/descriptor.h"

namespace stave {
namespace {

// Global, because a signal handler can reach nothing else.
constinit std::array<std::atomic<const char*>, 1024> crash_files = {};

void MarkAndDie(int number) {
  for (auto& slot : crash_files) {
    const char* path = slot.exchange(nullptr);
    if (path == nullptr) continue;
    const Descriptor file(open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
    [[maybe_unused]] const ssize_t written = write(file.get(), "x", 1);
  }
  static_cast<void>(std::signal(number, SIG_DFL));
  static_cast<void>(std::raise(number));
}

}  // namespace

void CrashWitness::Enable() {
  for (const int number : {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT}) {
    struct sigaction current = {};
    if (sigaction(number, nullptr, &current) != 0 || current.sa_handler != SIG_DFL) continue;
    static_cast<void>(std::signal(number, MarkAndDie));
  }
}

CrashWitness::CrashWitness(std::string path) : path_(std::move(path)) {
  if (path_.empty()) return;
  for (auto& slot : crash_files) {
    const char* vacant = nullptr;
    if (slot.compare_exchange_strong(vacant, path_.c_str())) {
      slot_ = &slot;
      return;
    }
  }
}

CrashWitness::~CrashWitness() {
  if (slot_ != nullptr) *slot_ = nullptr;
}

}  // namespace stave
