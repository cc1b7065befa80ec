// The commands of `stave`. An error becomes a message and an exit status in main.cc.
#pragma once

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"

namespace stave::client {

// On a problem file: problem_commands.cc.
absl::StatusOr<ExitStatus> RunInit(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunCheck(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunSolve(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunSubmit(const Arguments& arguments, Interrupts& interrupts);

// On a server's sessions: session_commands.cc.
absl::StatusOr<ExitStatus> RunWatch(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunRefine(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunStatus(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunCancel(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunExport(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunDelete(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunList(const Arguments& arguments, Interrupts& interrupts);

// In sweep_command.cc and history_command.cc.
absl::StatusOr<ExitStatus> RunSweep(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunHistory(const Arguments& arguments, Interrupts& interrupts);

// In model_commands.cc.
absl::StatusOr<ExitStatus> RunFit(const Arguments& arguments, Interrupts& interrupts);
absl::StatusOr<ExitStatus> RunUmBridge(const Arguments& arguments, Interrupts& interrupts);

// In monitoring.cc.
absl::StatusOr<ExitStatus> RunMonitor(const Arguments& arguments, Interrupts& interrupts);

}  // namespace stave::client
