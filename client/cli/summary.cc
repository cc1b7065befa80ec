#include "client/cli/summary.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "client/base/text.h"
#include "client/cli/console.h"
#include "client/cli/layout.h"
#include "client/export/probes.h"
#include "client/library/client.h"

namespace stave::client {
namespace {

using Rows = std::vector<std::vector<std::string>>;
using v1::Session;

bool HasTolerance(const Session& session) {
  return session.accuracy_asked() || session.goal().has_tolerance() ||
         session.goal().has_probe_tolerance();
}

double WidestBar(const v1::Step& step) {
  double widest = 0;
  for (const v1::ProbeResult& probe : step.probes()) widest = std::max(widest, probe.error());
  return widest;
}

// The budget or limit that ended the run.
std::string Budget(const Session& session) {
  const v1::Goal& goal = session.goal();
  if (session.last_step().exhausted()) return "the finest resolution that the solver has";
  switch (session.state()) {
    case Session::MAX_DOFS:
      return "the budget of " + Counted(goal.max_dofs(), "dof");
    case Session::MAX_SECONDS:
      return absl::StrCat("the budget of ", goal.max_seconds(), " s");
    case Session::MAX_MEMORY:
      return "the server's memory budget";
    default:
      return "the " + Counted(goal.steps(), "step") + " asked for";
  }
}

std::string Verdict(const Session& session) {
  switch (session.state()) {
    case Session::CREATED:
      return "Created: no run has been started.";
    case Session::QUEUED:
      return "Queued: the run is waiting for its turn.";
    case Session::RUNNING:
      return absl::StrFormat("Running: step %d is under way (%s).", session.last_step().step() + 1,
                             Printable(session.phase()));
    case Session::CONVERGED:
      return "Converged: the accuracy asked for was reached.";
    case Session::CANCELLED:
      return "Cancelled: the run was stopped before its goal.";
    case Session::FAILED:
      return "Failed: " + Printable(session.error_message());
    default:
      return HasTolerance(session)
                 ? "Not converged: the run reached " + Budget(session) +
                       " before the accuracy asked for."
                 : "Done: the run reached " + Budget(session) + ". No accuracy was asked for.";
  }
}

// The option that would take the run further; empty if none would.
std::string NextOption(const Session& session) {
  const v1::Step& step = session.last_step();
  if (step.exhausted() || session.state() == Session::MAX_MEMORY) return "";
  const double bar = WidestBar(step);
  if (!HasTolerance(session) && step.relative_estimate() > 0 && std::isfinite(bar)) {
    return bar > 0 ? absl::StrFormat("--probe-tolerance %.1g", bar / 2)
                   : absl::StrFormat("--tolerance %.1g", step.relative_estimate() / 2);
  }
  if (session.state() == Session::MAX_DOFS) return absl::StrCat("--max-dofs ", 4 * step.dofs());
  if (session.state() == Session::STEPS_DONE) return absl::StrCat("--steps ", 2 * step.step());
  return absl::StrCat("--max-seconds ", std::ceil(4 * session.goal().max_seconds()));
}

std::string Advice(const Session& session, const std::string& server) {
  const std::string target = absl::StrCat(SessionId(session), " --server ", server);
  switch (session.state()) {
    case Session::CONVERGED:
    case Session::FAILED:
      return "";
    case Session::QUEUED:
    case Session::RUNNING:
      return "To follow it: stave watch " + target;
    case Session::CREATED:
    case Session::CANCELLED:
      return server.empty() ? "" : "To go on: stave refine " + target;
    case Session::MAX_MEMORY:
      return "Ask for less accuracy, or use a server with more memory (stave-server --max-memory).";
    default:
      break;
  }
  const std::string option = NextOption(session);
  if (option.empty()) return "Ask for less accuracy, and keep probes away from jumps in the data.";
  if (!HasTolerance(session) && session.has_last_step() &&
      session.last_step().relative_estimate() == 0) {
    return "";
  }
  return server.empty() ? "To go further, solve again with " + option
                        : absl::StrCat("To go further: stave refine ", target, " ", option);
}

std::string Against(double value, bool asked, double tolerance) {
  if (!asked) return "";
  return absl::StrCat(value <= tolerance ? "within" : "above", " the tolerance of ", tolerance);
}

Rows ResultRows(const Session& session) {
  const v1::Step& step = session.last_step();
  const v1::Goal& goal = session.goal();
  Rows rows;
  for (int i = 0; i < std::min(step.probes_size(), session.probes_size()); ++i) {
    const v1::Probe& probe = session.probes(i);
    const std::optional<double> tolerance = ProbeTolerance(session, i);
    rows.push_back({absl::StrCat("probe ", i + 1, probe.name().empty() ? "" : ", ", probe.name(),
                                 ", ", ProbeInWords(session, i)),
                    WithBar(step.probes(i)),
                    Against(step.probes(i).error(), tolerance && !step.probes(i).never_reached(),
                            tolerance.value_or(0))});
  }
  rows.push_back({"relative error estimate", absl::StrFormat("%.3g", step.relative_estimate()),
                  Against(step.relative_estimate(), goal.has_tolerance(), goal.tolerance())});
  if (step.has_true_error()) {
    rows.push_back({"true L2 error at the end", absl::StrFormat("%.3g", step.true_error())});
  }
  return rows;
}

std::string EnergyLine(const Session& session) {
  const v1::EnergyBalance& energy = session.last_step().energy();
  std::string line =
      absl::StrFormat("  %s: in %.4g, out %.4g", session.summary().steady() ? "power" : "energy",
                      energy.heat_in(), energy.heat_out());
  for (const auto& [name, value] : {std::pair{"carried", energy.carried()},
                                    {"generated", energy.generated()},
                                    {"stored", energy.stored()}}) {
    if (value != 0) absl::StrAppendFormat(&line, ", %s %.4g", name, value);
  }
  return absl::StrFormat("%s, left over %.1g", line, energy.left());
}

std::string TimeScales(const v1::ProblemSummary& summary) {
  if (summary.steady()) return "steady";
  const double ratio = summary.end() / summary.diffusion_time();
  const char* meaning = "conduction is quick against the run";
  if (ratio < 10) meaning = "heat crosses much of the body";
  if (ratio < 0.2) meaning = "heat crosses part of the body";
  if (ratio < 0.01) meaning = "heat moves through thin layers only";
  return absl::StrFormat("%s %g, which is %.3g times the diffusion time of %.3g: %s",
                         summary.periodic() ? "periodic, with a period of" : "from 0 to",
                         summary.end(), ratio, summary.diffusion_time(), meaning);
}

void PrintSection(const char* title, const Rows& rows) {
  if (rows.empty()) return;
  PrintLine(absl::StrCat("\n", title));
  PrintColumns(rows);
}

Rows EntryRows(const google::protobuf::RepeatedPtrField<v1::ProblemSummary::Entry>& entries,
               const char* noun) {
  Rows rows;
  for (const v1::ProblemSummary::Entry& entry : entries) {
    rows.push_back({entry.key(), entry.meaning(), Counted(entry.count(), noun),
                    absl::StrCat("measure ", entry.measure())});
  }
  return rows;
}

Rows ProbeRows(const v1::ProblemSummary& summary) {
  Rows rows;
  for (const v1::ProblemSummary::Entry& entry : summary.probes()) {
    rows.push_back({entry.key(), entry.meaning(),
                    entry.count() > 0 ? absl::StrCat("measure ", entry.measure()) : ""});
  }
  return rows;
}

Rows ParameterRows(const v1::ProblemSummary& summary) {
  Rows rows;
  for (const auto& [name, value] : summary.parameters())
    rows.push_back({name, absl::StrCat(value)});
  std::ranges::sort(rows);
  return rows;
}

}  // namespace

ExitStatus ExitStatusOf(const Session& session) {
  switch (session.state()) {
    case Session::CREATED:
    case Session::CONVERGED:
      return kExitDone;
    case Session::STEPS_DONE:
    case Session::MAX_DOFS:
    case Session::MAX_SECONDS:
    case Session::MAX_MEMORY:
      if (HasTolerance(session)) return kExitNotReached;
      return session.has_last_step() ? kExitDone : kExitFailed;
    case Session::FAILED:
      return session.error_code() == static_cast<int>(absl::StatusCode::kInvalidArgument)
                 ? kExitBadInput
                 : kExitFailed;
    default:
      return kExitFailed;
  }
}

void PrintSummary(const Session& session, const std::string& server) {
  PrintLine(Verdict(session));
  if (session.has_last_step()) {
    const v1::Step& step = session.last_step();
    PrintColumns(ResultRows(session));
    if (step.has_energy()) PrintLine(EnergyLine(session));
    PrintLine(absl::StrFormat("  %s, %s, %.2f s, by the %s method", Counted(step.step(), "step"),
                              Counted(step.dofs(), "dof"), session.seconds(),
                              MethodWord(step.method())));
  } else {
    PrintLine("  No step has finished, so there is no result.");
  }
  if (!server.empty()) PrintLine("  session " + Printable(SessionId(session)));
  if (const std::string advice = Advice(session, server); !advice.empty())
    PrintLine(Printable(advice));
}

std::string WhereResultsAre(const std::string& folder) {
  return "Results are in " + Printable(folder) + "; open solution.pvd there with ParaView.";
}

void PrintProblem(const v1::ProblemSummary& summary) {
  std::vector<std::string> sides;
  for (int i = 0; i < std::min({summary.low_size(), summary.high_size(), 3}); ++i) {
    sides.push_back(absl::StrFormat("%c from %g to %g", "xyz"[i], summary.low(i), summary.high(i)));
  }
  PrintColumns({{"Mesh", absl::StrCat(summary.dimension(), "D, ", Grouped(summary.vertices()),
                                      " vertices, ", Counted(summary.cells(), "cell"))},
                {"Extent", absl::StrJoin(sides, ", ")},
                {"Measure", absl::StrCat(summary.measure(), ", with a boundary of ",
                                         summary.boundary_measure())},
                {"Time", TimeScales(summary)},
                {"Method", MethodWord(summary.method())}},
               "");
  Rows groups;
  for (const v1::ProblemSummary::Group& group : summary.groups()) {
    groups.push_back({group.name().empty() ? "(no name)" : group.name(),
                      absl::StrCat("tag ", group.tag()), absl::StrCat(group.dimension(), "D"),
                      absl::StrCat("measure ", group.measure())});
  }
  PrintSection("Groups", groups);
  PrintSection("Regions", EntryRows(summary.regions(), "cell"));
  Rows boundaries = EntryRows(summary.boundaries(), "facet");
  if (summary.insulated_measure() > 0) {
    boundaries.push_back({boundaries.empty() ? "all" : "the rest", "insulated", "",
                          absl::StrCat("measure ", summary.insulated_measure())});
  }
  PrintSection("Boundary", boundaries);
  PrintSection("Contacts", EntryRows(summary.contacts(), "facet"));
  PrintSection("Probes", ProbeRows(summary));
  PrintSection("Parameters", ParameterRows(summary));
  if (!summary.notes().empty()) PrintLine("\nNotes");
  for (const std::string& note : summary.notes()) PrintLine("  " + Printable(note));
}

void PrintSessions(const std::vector<Session>& sessions) {
  Rows rows = {{"SESSION", "STATUS", "STEP", "DOFS", "RELATIVE", "CREATED", "NAME"}};
  for (const Session& session : sessions) {
    const v1::Step& step = session.last_step();
    const absl::Time created = absl::FromUnixSeconds(session.create_time().seconds());
    rows.push_back({SessionId(session), StateName(session.state()), absl::StrCat(step.step()),
                    Grouped(step.dofs()),
                    step.step() > 0 ? absl::StrFormat("%.2e", step.relative_estimate()) : "-",
                    absl::FormatTime("%Y-%m-%d %H:%M", created, absl::LocalTimeZone()),
                    session.display_name()});
  }
  PrintColumns(rows, "");
}

}  // namespace stave::client
