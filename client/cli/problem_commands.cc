// The commands that start from a problem file.
#include <filesystem>

#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"
#include "client/cli/json_events.h"
#include "client/cli/monitoring.h"
#include "client/cli/run.h"
#include "client/cli/starter.h"
#include "client/cli/summary.h"
#include "client/formats/problem_file.h"

namespace stave::client {
namespace {

absl::StatusOr<v1::Session> StartSession(const Arguments& arguments, const Client& client,
                                         const ProblemFile& file, Interrupts& interrupts) {
  interrupts.Respond([client] { client.StopCreating(); });
  const std::string file_name = std::filesystem::path(file.name).filename();
  const CreateOptions options = {
      .display_name = arguments.name.empty() ? file_name : arguments.name,
      .request_id = arguments.request_id};
  return Located(file, client.Create(file.problem, options));
}

}  // namespace

absl::StatusOr<ExitStatus> RunInit(const Arguments& arguments, Interrupts& /*interrupts*/) {
  if (arguments.file == "-") {
    PrintLine(absl::StripSuffix(kStarterProblem, "\n"));
    return kExitDone;
  }
  const std::string path = arguments.file.empty() ? "problem.toml" : arguments.file;
  if (std::error_code missing; std::filesystem::exists(path, missing)) {
    return BadInput(path, ": exists already; give another name, as in `stave init part.toml`");
  }
  STAVE_TRY(WriteFile(path, kStarterProblem));
  PrintNote(absl::StrCat("wrote ", path, "; next: stave solve ", path));
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunCheck(const Arguments& arguments, Interrupts& interrupts) {
  if (std::error_code missing;
      std::filesystem::equivalent(arguments.file, arguments.emit, missing)) {
    return BadInput("--emit would overwrite the problem file");
  }
  const ProblemFile file = STAVE_TRY(LoadProblem(arguments));
  const Client client = STAVE_TRY(ConnectOrStart(arguments, interrupts));
  v1::ProblemSummary summary = STAVE_TRY(Located(file, client.Check(file.problem)));
  for (const std::string& warning : summary.warnings()) PrintWarning(warning);
  if (!arguments.emit.empty())
    STAVE_TRY(WriteFile(arguments.emit, file.problem.SerializeAsString()));
  for (const std::string& note : file.notes) summary.add_notes(note);
  if (arguments.json) {
    for (const std::string& warning : file.warnings) summary.add_warnings(warning);
    PrintLine(ProblemJson(summary));
  } else {
    PrintProblem(summary);
  }
  return kExitDone;
}

absl::StatusOr<ExitStatus> RunSolve(const Arguments& arguments, Interrupts& interrupts) {
  if (!arguments.sweeps.empty()) return RunSweep(arguments, interrupts);
  const ProblemFile file = STAVE_TRY(LoadProblem(arguments));
  const Client client = STAVE_TRY(ConnectOrStart(arguments, interrupts));
  // Only the server can evaluate a formula.
  const bool ask = file.problem.has_end_formula() && !arguments.times.empty();
  STAVE_TRY(
      PrepareOutput(arguments, ask ? STAVE_TRY(Located(file, client.Check(file.problem))).end()
                                   : file.problem.end()));
  std::unique_ptr<Monitor> monitor;
  if (arguments.monitor) {
    monitor = STAVE_TRY(Monitor::Start(client, {arguments.listen, arguments.allow_remote}));
  }
  const v1::Session session = STAVE_TRY(StartSession(arguments, client, file, interrupts));
  const std::string id = SessionId(session);
  CancelOnInterrupt(client, id, interrupts);
  if (!arguments.server.empty() && !arguments.json) PrintNote("started session " + id);
  if (monitor) PrintNote("monitor at " + monitor->url() + "#" + id);
  const ExitStatus exit = STAVE_TRY(ShowRun(
      arguments, client, interrupts, session,
      [&](const Observer& observer) { return client.Watch(id, observer); },
      [&](const std::string& message) { return file.Locate(message); }));
  if (monitor && exit != kExitBadInput) Linger(*monitor, interrupts);
  return exit;
}

absl::StatusOr<ExitStatus> RunSubmit(const Arguments& arguments, Interrupts& interrupts) {
  if (!arguments.out.empty() || !arguments.times.empty() || arguments.frames) {
    return BadInput("submit returns before there are results; use `stave watch ID --out DIR` next");
  }
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const ProblemFile file = STAVE_TRY(LoadProblem(arguments));
  const std::string id = SessionId(STAVE_TRY(StartSession(arguments, client, file, interrupts)));
  PrintLine(arguments.json ? NoticeJson("submitted", {{"session", id}}) : Printable(id));
  return kExitDone;
}

}  // namespace stave::client
