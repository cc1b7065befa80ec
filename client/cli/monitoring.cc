#include "client/cli/monitoring.h"

#include <unistd.h>

#include <memory>

#include "absl/synchronization/notification.h"
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/run.h"

namespace stave::client {
namespace {

// Returns at Ctrl-C, also one that has come already, or once the monitor is idle for `patience`.
void ServePage(const Monitor& monitor, Interrupts& interrupts, absl::Duration patience) {
  const auto interrupted = std::make_shared<absl::Notification>();
  interrupts.Respond([interrupted] { interrupted->Notify(); });
  if (patience == absl::InfiniteDuration() && !interrupted->HasBeenNotified()) {
    PrintNote("monitor at " + monitor.url() + " until Ctrl-C");
  }
  while (monitor.idle_time() < patience) {
    if (interrupted->WaitForNotificationWithTimeout(absl::Milliseconds(250))) return;
  }
}

}  // namespace

void Linger(const Monitor& monitor, Interrupts& interrupts) {
  const bool attended = isatty(STDIN_FILENO) != 0 && isatty(STDERR_FILENO) != 0;
  ServePage(monitor, interrupts, attended ? absl::InfiniteDuration() : absl::Seconds(5));
}

absl::StatusOr<ExitStatus> RunMonitor(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const auto monitor =
      STAVE_TRY(Monitor::Start(client, {arguments.listen, arguments.allow_remote}));
  // A server that is down is waited for, but a wrong token would never work.
  const absl::Status reached = client.List().status();
  if (absl::IsUnavailable(reached)) {
    PrintWarning(reached.message());
  } else {
    STAVE_TRY(reached);
  }
  ServePage(*monitor, interrupts, absl::InfiniteDuration());
  return kExitDone;
}

}  // namespace stave::client
