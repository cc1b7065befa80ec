// What the sessions of one server share.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/adapt/options.h"
#include "server/problem/problem.h"
#include "server/session/log.h"
#include "server/session/memory_budget.h"
#include "server/session/record.h"
#include "server/session/store.h"

namespace stave {

// A problem that is ready to be solved.
struct Task {
  std::shared_ptr<const Problem> problem;
  SolverOptions options;  // They name the method that was chosen.
};

// A task with the memory that it holds.
struct LoadedTask {
  MemoryBudget::Lease lease;
  Task task;
};

// Problems are stored in the API's encoding, which only the layer above knows.
using TaskReader = std::function<absl::StatusOr<Task>(
    const std::string& bytes, const Identity& identity, const CompileControl& control)>;

struct Commons {
  Log log;
  TaskReader read_task;
  MemoryBudget budget;
  std::unique_ptr<Store> store;
  std::atomic<bool> halting = false;  // The process is about to exit; runs resume in the next.
  std::atomic<int64_t> steps = 0;
  std::atomic<int64_t> failed_writes = 0;
};

inline absl::Status StoppingError() { return absl::UnavailableError("the server is stopping"); }

}  // namespace stave
