// The commands on the sessions of a server.
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"
#include "client/cli/json_events.h"
#include "client/cli/run.h"
#include "client/cli/summary.h"

namespace stave::client {
namespace {

absl::StatusOr<v1::Session> PrepareSession(const Arguments& arguments, const Client& client) {
  v1::Session session = STAVE_TRY(client.Get(arguments.id));
  STAVE_TRY(PrepareOutput(arguments, session.summary().end()));
  return session;
}

}  // namespace

absl::StatusOr<ExitStatus> RunWatch(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const v1::Session session = STAVE_TRY(PrepareSession(arguments, client));
  absl::StatusOr<ExitStatus> exit =
      ShowRun(arguments, client, interrupts, session, [&](const Observer& observer) {
        return client.Watch(arguments.id, observer, arguments.after_step);
      });
  if (!absl::IsCancelled(exit.status())) return exit;
  PrintNote("stopped watching; the session is not affected");
  return kExitFailed;
}

absl::StatusOr<ExitStatus> RunRefine(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const v1::Session session = STAVE_TRY(PrepareSession(arguments, client));
  // Until the first event there may be no run of ours to cancel, so Ctrl-C waits for it.
  interrupts.Respond([] {});
  return ShowRun(arguments, client, interrupts, session, [&](const Observer& observer) {
    bool started = false;
    return client.Refine(arguments.id, GoalOf(arguments), [&](const v1::SessionEvent& event) {
      if (!std::exchange(started, true)) CancelOnInterrupt(client, arguments.id, interrupts);
      return observer(event);
    });
  });
}

absl::StatusOr<ExitStatus> RunStatus(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  PrintResult(arguments, STAVE_TRY(client.Get(arguments.id)));
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunCancel(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  PrintResult(arguments, STAVE_TRY(client.Cancel(arguments.id)));
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunExport(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const std::string id = SessionId(STAVE_TRY(client.Get(arguments.id)));
  ExportOptions options = ExportOptionsOf(arguments);
  if (options.folder.empty()) options.folder = std::filesystem::path(id).filename();
  STAVE_TRY(Export(client, id, options));
  PrintLine(arguments.json ? NoticeJson("exported", {{"session", id}, {"folder", options.folder}})
                           : WhereResultsAre(options.folder));
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunDelete(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  STAVE_TRY(client.Delete(arguments.id));
  PrintLine(arguments.json ? NoticeJson("deleted", {{"session", arguments.id}})
                           : "Deleted session " + arguments.id + ".");
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunList(const Arguments& arguments, Interrupts& interrupts) {
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const SessionList list = STAVE_TRY(client.List());
  if (arguments.json) {
    for (const v1::Session& session : list.sessions) PrintLine(ResultJson(session));
  } else {
    PrintSessions(list.sessions);
  }
  for (const std::string& replica : list.unreachable) {
    PrintWarning("the replica at " + replica + " did not answer, so its sessions are missing");
  }
  return kExitDone;
}

}  // namespace stave::client
