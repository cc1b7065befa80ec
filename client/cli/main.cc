// The `stave` command.
#include <cstdio>

#include "client/cli/arguments.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"

int main(int argc, char** argv) {
  namespace client = stave::client;
  const auto parsed = client::ParseArguments(argc, argv);
  const auto* arguments = std::get_if<client::Arguments>(&parsed);
  if (arguments == nullptr) return *std::get_if<client::ExitStatus>(&parsed);

  client::Interrupts interrupts;
  const absl::StatusOr<client::ExitStatus> outcome = arguments->command(*arguments, interrupts);
  if (!outcome.ok()) {
    client::PrintError(outcome.status().message());
    if (absl::IsUnauthenticated(outcome.status())) {
      client::PrintNote("give a token in STAVE_TOKEN, or with --token-file");
    }
    if (absl::IsDeadlineExceeded(outcome.status())) return client::kExitNotReached;
    return absl::IsInvalidArgument(outcome.status()) ? client::kExitBadInput : client::kExitFailed;
  }
  if (std::ferror(stdout) != 0) {
    client::PrintError("cannot write to standard output");
    return client::kExitFailed;
  }
  return *outcome;
}
