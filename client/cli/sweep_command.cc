// `stave solve --sweep`.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <filesystem>
#include <map>
#include <mutex>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/base/errors.h"
#include "client/base/files.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/json_events.h"
#include "client/cli/layout.h"
#include "client/cli/monitoring.h"
#include "client/cli/run.h"
#include "client/cli/summary.h"
#include "client/study/sweep.h"

namespace stave::client {
namespace {

std::string LabelOf(const v1::SweepMember& member) {
  return absl::StrJoin(SettingsOf(member), ", ");
}

// A combination that has no session still has its row.
v1::Session WithoutSession(const v1::SweepMember& member, const absl::Status& cause) {
  v1::Session session;
  *session.mutable_sweep() = member;
  session.set_display_name(LabelOf(member));
  session.set_state(absl::IsCancelled(cause) ? v1::Session::CANCELLED : v1::Session::FAILED);
  if (session.state() == v1::Session::FAILED) {
    session.set_error_code(cause.raw_code());
    session.set_error_message(ValidUtf8(cause.message()));
  }
  return session;
}

class SweepRun {
 public:
  SweepRun(const Arguments& arguments, const Variants& variants, Runner& runner,
           std::vector<v1::SweepMember> members)
      : arguments_(arguments),
        variants_(variants),
        runner_(runner),
        members_(std::move(members)),
        sessions_(members_.size()) {}

  const std::vector<v1::Session>& Run() {
    runner_.ForEach(members_.size(), [this](size_t index) {
      absl::StatusOr<v1::Session> session = Solve(members_[index]);
      Record(index, session.ok() ? *std::move(session)
                                 : WithoutSession(members_[index], session.status()));
    });
    if (IsLiveTerminal() && !arguments_.json) ShowTransient("");
    return sessions_;
  }

  bool lost_an_export() const { return lost_an_export_; }

 private:
  absl::StatusOr<v1::Session> Solve(const v1::SweepMember& member) {
    constexpr size_t kNameBytes = 200;
    if (runner_.stopped()) return absl::CancelledError("interrupted");
    const ProblemFile file = STAVE_TRY(variants_.With(SettingsOf(member)));
    const std::string file_name = std::filesystem::path(file.name).filename();
    // Lists show only the start of a name, so what differs comes first.
    const std::string name =
        absl::StrCat(absl::StrReplaceAll(LabelOf(member), {{"parameters.", ""}}), ": ",
                     arguments_.name.empty() ? file_name : arguments_.name);
    v1::Session session = STAVE_TRY(runner_.Solve(
        file, {.display_name = ValidUtf8(name).substr(0, kNameBytes), .sweep = member}));
    *session.mutable_sweep() = member;  // A server of release 0.1.0 does not keep it.
    for (const std::string& warning : file.warnings) session.add_warnings(ValidUtf8(warning));
    if (!arguments_.out.empty() && HasResult(session)) {
      ExportOptions options = ExportOptionsOf(arguments_);
      options.folder /= absl::StrCat(member.index() + 1);
      const absl::Status exported = Export(runner_.client(), session.name(), options);
      if (!exported.ok()) {
        PrintError(absl::StrCat(LabelOf(member), ": ", exported.message()));
        lost_an_export_ = true;
      }
    }
    // Nobody can ask a private server for it later, and it would hold memory.
    if (arguments_.server.empty() && !arguments_.monitor) {
      runner_.client().Delete(session.name()).IgnoreError();
    }
    return session;
  }

  // With --json, each result is printed once those before it have been.
  void Record(size_t index, v1::Session session) {
    const std::scoped_lock lock(mutex_);
    sessions_[index] = std::move(session);
    ++done_;
    if (!arguments_.json && IsLiveTerminal()) {
      ShowTransient(absl::StrCat(done_, " of ", sessions_.size(), " combinations done"));
    }
    for (; arguments_.json && printed_ < sessions_.size() && sessions_[printed_].has_sweep();
         ++printed_) {
      PrintLine(ResultJson(sessions_[printed_]));
    }
  }

  const Arguments& arguments_;
  const Variants& variants_;
  Runner& runner_;
  const std::vector<v1::SweepMember> members_;
  std::atomic<bool> lost_an_export_ = false;
  std::mutex mutex_;  // For all below.
  std::vector<v1::Session> sessions_;
  size_t done_ = 0;
  size_t printed_ = 0;
};

void PrintSweepTable(const std::vector<v1::Session>& sessions, bool with_ids) {
  const std::vector<std::string> probes = ProbeHeadings(sessions);
  std::vector<std::vector<std::string>> rows(1);
  for (const auto& setting : sessions[0].sweep().settings()) rows[0].push_back(setting.key());
  rows[0].insert(rows[0].end(), probes.begin(), probes.end());
  rows[0].insert(rows[0].end(), {"status", with_ids ? "session" : ""});
  for (const v1::Session& session : sessions) {
    std::vector<std::string>& row = rows.emplace_back();
    for (const auto& setting : session.sweep().settings()) row.push_back(setting.value());
    for (int i = 0; i < std::ssize(probes); ++i) {
      const bool known = HasResult(session) && i < session.last_step().probes_size();
      row.push_back(known ? WithBar(session.last_step().probes(i)) : "-");
    }
    row.insert(row.end(), {StateName(session.state()), with_ids ? SessionId(session) : ""});
  }
  PrintColumns(rows, "");
}

// What all combinations have to say is said once.
void PrintSweepMessages(const std::vector<v1::Session>& sessions) {
  std::map<std::string, size_t> counts;
  for (const v1::Session& session : sessions) {
    for (const std::string& warning : session.warnings()) ++counts[warning];
    ++counts[session.error_message()];
  }
  for (const v1::Session& session : sessions) {
    const auto say = [&](void (*print)(absl::string_view), const std::string& message) {
      if (counts[message] < sessions.size()) {
        print(LabelOf(session.sweep()) + ": " + message);
      } else if (&session == sessions.data()) {
        print(message);
      }
    };
    for (const std::string& warning : session.warnings()) say(PrintWarning, warning);
    if (session.state() == v1::Session::FAILED) say(PrintError, session.error_message());
  }
}

ExitStatus WorstExitStatus(const std::vector<v1::Session>& sessions) {
  for (const ExitStatus exit : {kExitBadInput, kExitFailed, kExitNotReached}) {
    if (std::ranges::count(sessions, exit, ExitStatusOf) > 0) return exit;
  }
  return kExitDone;
}

}  // namespace

absl::StatusOr<ExitStatus> RunSweep(const Arguments& arguments, Interrupts& interrupts) {
  std::vector<v1::SweepMember> members = STAVE_TRY(Combinations(arguments.sweeps));
  const Variants variants = STAVE_TRY(OpenVariants(arguments));
  STAVE_TRY(PrepareOutput(arguments, INFINITY));
  const std::shared_ptr<Runner> runner = STAVE_TRY(StartRunner(arguments, interrupts));
  std::unique_ptr<Monitor> monitor;
  if (arguments.monitor) {
    monitor =
        STAVE_TRY(Monitor::Start(runner->client(), {arguments.listen, arguments.allow_remote}));
    PrintNote("monitor at " + monitor->url());
  }
  SweepRun run(arguments, variants, *runner, std::move(members));
  const std::vector<v1::Session>& sessions = run.Run();
  const std::string csv = FormatSweepCsv(sessions);
  if (arguments.csv) {
    PrintLine(absl::string_view(csv).substr(0, csv.size() - 1));
  } else if (!arguments.json) {
    PrintSweepTable(sessions, !arguments.server.empty());
  }
  PrintSweepMessages(sessions);
  if (!arguments.out.empty())
    STAVE_TRY(WriteFile(std::filesystem::path(arguments.out) / "sweep.csv", csv));
  if (monitor && std::ranges::any_of(sessions, HasResult)) Linger(*monitor, interrupts);
  return run.lost_an_export() ? kExitFailed : WorstExitStatus(sessions);
}

}  // namespace stave::client
