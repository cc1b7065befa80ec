#include "client/cli/run.h"

#include <sched.h>

#include <algorithm>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"
#include "client/cli/json_events.h"
#include "client/cli/progress.h"
#include "client/cli/summary.h"

namespace stave::client {
namespace {

absl::StatusOr<std::string> ReadSmallText(const std::string& path) {
  absl::StatusOr<std::string> text = DecodeText(STAVE_TRY(ReadFile(path, 16)));
  STAVE_TRY(Within(path, text.status()));
  if (absl::StripAsciiWhitespace(*text).empty()) return BadInput(path, ": is empty");
  return text;
}

absl::StatusOr<ClientOptions> ClientOptionsOf(const Arguments& arguments) {
  ClientOptions options = {.address = arguments.server,
                           .tls = arguments.tls,
                           .insecure = arguments.insecure,
                           .reconnect_timeout = absl::Seconds(arguments.reconnect_seconds)};
  if (!arguments.token_file.empty()) {
    options.token = STAVE_TRY(ReadSmallText(arguments.token_file));
  } else if (const char* token = std::getenv("STAVE_TOKEN")) {
    options.token = token;
  }
  absl::StripAsciiWhitespace(&options.token);
  if (!arguments.tls_ca.empty())
    options.root_certificates = STAVE_TRY(ReadSmallText(arguments.tls_ca));
  options.on_reconnect = [](const absl::Status& cause) {
    PrintNote(absl::StrCat(cause.message(), "; reconnecting"));
  };
  return options;
}

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void CloseOnInterrupt(const Client& client, Interrupts& interrupts) {
  interrupts.Respond([client] { client.Close(); });
}

}  // namespace

absl::StatusOr<Client> ConnectToServer(const Arguments& arguments, Interrupts& interrupts) {
  if (arguments.server.empty()) {
    return BadInput("this command needs a server: give --server HOST:PORT, or set STAVE_SERVER");
  }
  if (arguments.threads > 0) PrintWarning("--threads only applies to a private server");
  ClientOptions options = STAVE_TRY(ClientOptionsOf(arguments));
  Client client = STAVE_TRY(Client::Connect(std::move(options)));
  CloseOnInterrupt(client, interrupts);
  return client;
}

absl::StatusOr<Client> ConnectOrStart(const Arguments& arguments, Interrupts& interrupts) {
  if (!arguments.server.empty()) return ConnectToServer(arguments, interrupts);
  Client client = STAVE_TRY(Client::StartPrivate({.threads = arguments.threads}));
  CloseOnInterrupt(client, interrupts);
  return client;
}

absl::StatusOr<std::shared_ptr<Runner>> StartRunner(const Arguments& arguments,
                                                    Interrupts& interrupts) {
  // A server queues what it cannot run yet, so too many jobs cost only memory.
  constexpr int kJobsOnSharedServer = 16;
  int jobs = arguments.jobs;
  if (jobs == 0 && !arguments.server.empty()) jobs = kJobsOnSharedServer;
  if (jobs == 0) jobs = arguments.threads;
  if (jobs == 0) jobs = UsableCores();
  auto runner = std::make_shared<Runner>(STAVE_TRY(ConnectOrStart(arguments, interrupts)), jobs);
  interrupts.Respond([runner] { runner->Stop(); });
  return runner;
}

absl::StatusOr<ProblemFile> LoadProblem(const Arguments& arguments) {
  ProblemFile file = STAVE_TRY(ReadProblemFile(arguments.file, arguments.settings));
  Complete(GoalOf(arguments), file.problem);
  for (const std::string& warning : file.warnings) PrintWarning(warning);
  return file;
}

absl::StatusOr<Variants> OpenVariants(const Arguments& arguments) {
  return Variants::Open(arguments.file, arguments.settings, GoalOf(arguments));
}

v1::Goal GoalOf(const Arguments& arguments) {
  v1::Goal goal;
  if (arguments.tolerance) goal.set_tolerance(*arguments.tolerance);
  if (arguments.probe_tolerance) goal.set_probe_tolerance(*arguments.probe_tolerance);
  if (arguments.max_dofs) goal.set_max_dofs(static_cast<int64_t>(*arguments.max_dofs));
  if (arguments.max_seconds) goal.set_max_seconds(*arguments.max_seconds);
  if (arguments.steps) goal.set_steps(static_cast<int>(std::min(*arguments.steps, 1e9)));
  return goal;
}

ExportOptions ExportOptionsOf(const Arguments& arguments) {
  ExportOptions options = {.folder = arguments.out, .times = arguments.times};
  if (arguments.frames) options.frames = static_cast<int>(std::min(*arguments.frames, 1e9));
  return options;
}

absl::Status PrepareOutput(const Arguments& arguments, double end) {
  if (!arguments.out.empty()) return PrepareExport(ExportOptionsOf(arguments), end);
  if (arguments.frames || !arguments.times.empty())
    return BadInput("--frames and --times need --out");
  return absl::OkStatus();
}

void CancelOnInterrupt(const Client& client, const std::string& id, Interrupts& interrupts) {
  interrupts.Respond([client, id] {
    const absl::Status status = client.Cancel(id).status();
    if (status.ok()) return;
    PrintWarning(absl::StrCat("session ", id, " was not cancelled: ", status.message()));
    client.Close();
  });
}

void PrintResult(const Arguments& arguments, const v1::Session& session) {
  if (arguments.json) {
    PrintLine(ResultJson(session));
  } else {
    PrintSummary(session, arguments.server);
  }
  for (const std::string& warning : session.warnings()) PrintWarning(warning);
}

absl::StatusOr<ExitStatus> ShowRun(const Arguments& arguments, const Client& client,
                                   Interrupts& interrupts, v1::Session session,
                                   const Follower& follow,
                                   const std::function<std::string(const std::string&)>& locate) {
  session.mutable_goal()->MergeFrom(GoalOf(arguments));
  Progress progress(arguments.json, session);
  const absl::StatusOr<v1::Session> result = follow([&](const v1::SessionEvent& event) {
    progress.Show(event);
    return true;
  });
  progress.Finish();
  STAVE_TRY(result.status());
  PrintResult(arguments, *result);
  const ExitStatus exit = ExitStatusOf(*result);
  if (result->state() == v1::Session::FAILED) {
    PrintError(locate(result->error_message()));
  } else if (arguments.json && exit != kExitDone) {
    PrintNote("the run ended short of its goal: " + StateName(result->state()));
  }
  if (arguments.out.empty() || !result->has_last_step() || exit == kExitBadInput) return exit;

  // A run that Ctrl-C stopped still writes what it has; a second Ctrl-C gives that up.
  if (result->state() != v1::Session::CANCELLED) CloseOnInterrupt(client, interrupts);
  STAVE_TRY(Export(client, result->name(), ExportOptionsOf(arguments)));
  if (!arguments.json) PrintLine(WhereResultsAre(arguments.out));
  return exit;
}

}  // namespace stave::client
