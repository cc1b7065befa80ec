#include "client/cli/progress.h"

#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "client/base/text.h"
#include "client/cli/console.h"
#include "client/cli/json_events.h"
#include "client/cli/layout.h"
#include "client/export/probes.h"

namespace stave::client {
namespace {

// The probe that decides when a run stops: the one whose bar is widest against its tolerance.
std::string WidestProbe(const v1::Step& step, const std::vector<double>& tolerances) {
  if (step.probes().empty()) return "";
  const auto width = [&](int i) {
    const double error = step.probes(i).never_reached() ? 0 : step.probes(i).error();
    const bool asked = i < std::ssize(tolerances) && std::isfinite(tolerances[i]);
    return std::pair(asked, asked ? error / tolerances[i] : error);
  };
  int widest = 0;
  for (int i = 1; i < step.probes_size(); ++i) {
    if (width(i) > width(widest)) widest = i;
  }
  return absl::StrFormat("%d: %s", widest + 1, WithBar(step.probes(widest)));
}

std::string TableHeading(const v1::Step& step) {
  const char* probes = step.probes_size() == 1 ? "  probe" : "  probe with the widest bar";
  return absl::StrFormat("%4s %11s %10s %9s %10s %8s%s", "step", "dofs", "estimate", "relative",
                         "data error", "seconds", step.probes().empty() ? "" : probes);
}

std::string TableRow(const v1::Step& step, const std::string& probe) {
  return absl::StrFormat("%4d %11s %10.3e %9.2e %10.1e %8.2f  %s", step.step(),
                         Grouped(step.dofs()), step.estimate(), step.relative_estimate(),
                         step.data_error(), step.seconds(), probe);
}

std::string PlainLine(const v1::Step& step, const std::string& probe) {
  return absl::StrFormat("step %d: %d dofs, estimate %.3e, relative %.2e, %.2f s%s%s (%s)",
                         step.step(), step.dofs(), step.estimate(), step.relative_estimate(),
                         step.seconds(), step.probes().empty() ? "" : ", probe ", probe,
                         MethodWord(step.method()));
}

}  // namespace

Progress::Progress(bool json, const v1::Session& session)
    : style_(json               ? Style::kJson
             : IsLiveTerminal() ? Style::kTable
                                : Style::kLines) {
  for (int i = 0; i < session.probes_size(); ++i) {
    tolerances_.push_back(ProbeTolerance(session, i).value_or(INFINITY));
  }
}

void Progress::Show(const v1::SessionEvent& event) {
  if (event.has_heartbeat() && style_ == Style::kTable) {
    const v1::Heartbeat& beat = event.heartbeat();
    ShowTransient(
        absl::StrFormat("%4d  %s... %.0f s", beat.step(), Printable(beat.phase()), beat.seconds()));
  }
  if (!event.has_step()) return;
  const std::string probe = WidestProbe(event.step(), tolerances_);
  if (style_ == Style::kTable) {
    ShowTransient("");
    if (!started_) {
      PrintLine(absl::StrFormat("Solving by the %s method.", MethodWord(event.step().method())));
      PrintLine(TableHeading(event.step()));
    }
    PrintLine(TableRow(event.step(), probe));
  } else {
    PrintLine(style_ == Style::kJson ? StepJson(event.step()) : PlainLine(event.step(), probe));
  }
  started_ = true;
}

void Progress::Finish() const {
  if (style_ == Style::kTable) ShowTransient("");
  if (style_ != Style::kJson && started_) PrintLine("");
}

}  // namespace stave::client
