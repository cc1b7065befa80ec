// `stave history`.
#include <algorithm>
#include <filesystem>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"
#include "client/cli/json_events.h"
#include "client/cli/monitoring.h"
#include "client/cli/run.h"
#include "client/cli/summary.h"
#include "client/export/csv.h"
#include "client/export/probes.h"
#include "client/study/curves.h"

namespace stave::client {
namespace {

// The indices of the probes that --probe names, or of all if no curve is asked for.
absl::StatusOr<std::vector<int>> ChosenProbes(const Arguments& arguments,
                                              const std::vector<std::string>& labels) {
  std::vector<int> chosen;
  if (arguments.probes.empty() && arguments.points.empty()) {
    if (labels.empty()) return BadInput("the problem has no probe; name a point with --at X,Y,Z");
    for (int i = 0; i < std::ssize(labels); ++i) chosen.push_back(i);
  }
  for (const std::string& word : arguments.probes) {
    int number = static_cast<int>(std::ranges::find(labels, word) - labels.begin()) + 1;
    if (number > std::ssize(labels) &&
        (!absl::SimpleAtoi(word, &number) || number < 1 || number > std::ssize(labels))) {
      return BadInput("--probe: there is no probe ", Quoted(word),
                      labels.empty() ? "" : "; " + Suggest(word, labels));
    }
    chosen.push_back(number - 1);
  }
  return chosen;
}

// A run refines only for its probes, so each point gets some of its own.
absl::Status AimAtPoints(const Arguments& arguments, const Client& client, ProblemFile& file) {
  if (arguments.points.empty()) return absl::OkStatus();
  v1::Problem bare = file.problem;
  bare.clear_goal();  // A probe tolerance may have no probe so far.
  const v1::ProblemSummary summary = STAVE_TRY(Located(file, client.Check(bare)));
  std::vector<double> times;
  for (int i = 1; i <= kAnchors; ++i) times.push_back(summary.end() * i / kAnchors);
  for (const std::vector<double>& point : arguments.points) {
    v1::Probe probe;
    probe.mutable_at()->Add(point.begin(), point.end());
    bare.clear_probes();
    *bare.add_probes() = probe;
    if (const absl::Status checked = client.Check(bare).status(); !checked.ok()) {
      const absl::string_view cause = absl::StripPrefix(checked.message(), "probe[1].at: ");
      return {checked.code(), absl::StrCat("--at ", absl::StrJoin(point, ","), ": ", cause)};
    }
    AddAnchors(probe, times, std::nullopt, file.problem);
  }
  return absl::OkStatus();
}

// Reads all curves from one step.
absl::StatusOr<std::vector<Curve>> ReadCurves(const Arguments& arguments, const Client& client,
                                              const std::string& id,
                                              const std::vector<std::string>& labels) {
  constexpr int kAttempts = 5;
  const std::vector<int> probes = STAVE_TRY(ChosenProbes(arguments, labels));
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    std::vector<Curve> curves;
    curves.reserve(probes.size() + arguments.points.size());
    for (const int probe : probes) {
      curves.push_back(
          {labels[probe], STAVE_TRY(client.ReadProbeHistory(id, probe, arguments.times))});
    }
    for (const std::vector<double>& point : arguments.points) {
      curves.push_back({"u(" + absl::StrJoin(point, " ") + ")",
                        STAVE_TRY(client.ReadPointHistory(id, point, arguments.times))});
    }
    const auto step_of = [](const Curve& curve) { return curve.history.step(); };
    if (std::ranges::count(curves, step_of(curves[0]), step_of) == std::ssize(curves))
      return curves;
  }
  return absl::AbortedError(
      "the session's steps come faster than they can be read; wait for the run to end");
}

absl::Status PrintHistory(const Arguments& arguments, const Client& client,
                          const v1::Session& session, const std::vector<std::string>& labels) {
  const std::vector<Curve> curves =
      STAVE_TRY(ReadCurves(arguments, client, session.name(), labels));
  if (arguments.json) {
    for (const Curve& curve : curves) PrintLine(CurveJson(curve));
  } else {
    PrintLine(absl::StripSuffix(FormatCurvesCsv(curves), "\n"));
  }
  for (const std::string& warning : session.warnings()) PrintWarning(warning);
  if (ExitStatusOf(session) != kExitDone) {
    PrintWarning("the run has not reached its goal: " + StateName(session.state()));
  }
  return absl::OkStatus();
}

absl::StatusOr<ExitStatus> HistoryOfFile(const Arguments& arguments, Interrupts& interrupts) {
  ProblemFile file = STAVE_TRY(LoadProblem(arguments));
  const std::vector<std::string> labels = ProbeLabels(file.problem.probes());
  STAVE_TRY(ChosenProbes(arguments, labels));
  const std::shared_ptr<Runner> runner = STAVE_TRY(StartRunner(arguments, interrupts));
  const Client& client = runner->client();
  STAVE_TRY(AimAtPoints(arguments, client, file));
  std::unique_ptr<Monitor> monitor;
  if (arguments.monitor) {
    monitor = STAVE_TRY(Monitor::Start(client, {arguments.listen, arguments.allow_remote}));
    PrintNote("monitor at " + monitor->url());
  }
  const std::string name = std::filesystem::path(file.name).filename();
  const v1::Session session = STAVE_TRY(runner->Solve(file, {.display_name = name}));
  if (!arguments.server.empty()) PrintNote("solved as session " + SessionId(session));
  if (session.state() == v1::Session::FAILED) {
    PrintError(session.error_message());
  } else {
    STAVE_TRY(PrintHistory(arguments, client, session, labels));
    if (monitor) Linger(*monitor, interrupts);
  }
  return ExitStatusOf(session);
}

}  // namespace

absl::StatusOr<ExitStatus> RunHistory(const Arguments& arguments, Interrupts& interrupts) {
  // A folder named by an id is what `stave export` makes.
  std::error_code missing;
  const bool is_file = std::filesystem::exists(arguments.file, missing) &&
                       !std::filesystem::is_directory(arguments.file, missing);
  if (is_file || arguments.file.ends_with(".toml")) return HistoryOfFile(arguments, interrupts);
  if (arguments.server.empty()) {
    return BadInput(arguments.file,
                    ": is no file; for a session, give --server or set STAVE_SERVER");
  }
  if (!arguments.settings.empty() || GoalOf(arguments).ByteSizeLong() > 0) {
    return BadInput("--set and a goal are for a file; a session goes further with `stave refine`");
  }
  const Client client = STAVE_TRY(ConnectToServer(arguments, interrupts));
  const v1::Session session = STAVE_TRY(client.Get(arguments.file));
  STAVE_TRY(PrintHistory(arguments, client, session, ProbeLabels(session.probes())));
  if (arguments.monitor) {
    const auto monitor =
        STAVE_TRY(Monitor::Start(client, {arguments.listen, arguments.allow_remote}));
    PrintNote("monitor at " + monitor->url() + "#" + SessionId(session));
    Linger(*monitor, interrupts);
  }
  return kExitDone;
}

}  // namespace stave::client
