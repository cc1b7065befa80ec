// Runs resume after a restart, so a fault in the solver could bring the server down for ever. To
// break that loop, a crash leaves a mark for each step that was under way. A kill leaves none.
#pragma once

#include <atomic>
#include <string>

namespace stave {

// While it lives, a crash of the process adds a byte to the file at `path`, if that is not empty.
class CrashWitness {
 public:
  // Installs the signal handlers, unless a sanitizer has its own.
  static void Enable();

  explicit CrashWitness(std::string path);
  CrashWitness(const CrashWitness&) = delete;
  CrashWitness& operator=(const CrashWitness&) = delete;
  ~CrashWitness();

 private:
  const std::string path_;
  std::atomic<const char*>* slot_ = nullptr;
};

}  // namespace stave
