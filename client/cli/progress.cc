#include "client/cli/progress.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_format.h"
#include "client/base/text.h"
#include "client/cli/console.h"
#include "client/cli/json_events.h"
#include "client/cli/layout.h"

namespace stave::client {
namespace {

// The probe that decides when a run stops: the one with the widest bar.
std::string WidestProbe(const v1::Step& step) {
  if (step.probes().empty()) return "";
  const auto widest = std::ranges::max_element(step.probes(), {}, &v1::ProbeResult::error);
  return absl::StrFormat("%d: %s", widest - step.probes().begin() + 1, WithBar(*widest));
}

std::string TableHeading(const v1::Step& step) {
  const char* probes = step.probes_size() == 1 ? "  probe" : "  probe with the widest bar";
  return absl::StrFormat("%4s %11s %10s %9s %10s %8s%s", "step", "dofs", "estimate", "relative",
                         "data error", "seconds", step.probes().empty() ? "" : probes);
}

std::string TableRow(const v1::Step& step) {
  return absl::StrFormat("%4d %11s %10.3e %9.2e %10.1e %8.2f  %s", step.step(),
                         Grouped(step.dofs()), step.estimate(), step.relative_estimate(),
                         step.data_error(), step.seconds(), WidestProbe(step));
}

std::string PlainLine(const v1::Step& step) {
  return absl::StrFormat("step %d: %d dofs, estimate %.3e, relative %.2e, %.2f s%s%s", step.step(),
                         step.dofs(), step.estimate(), step.relative_estimate(), step.seconds(),
                         step.probes().empty() ? "" : ", probe ", WidestProbe(step));
}

}  // namespace

Progress::Progress(bool json)
    : style_(json               ? Style::kJson
             : IsLiveTerminal() ? Style::kTable
                                : Style::kLines) {}

void Progress::Show(const v1::SessionEvent& event) {
  if (event.has_heartbeat() && style_ == Style::kTable) {
    const v1::Heartbeat& beat = event.heartbeat();
    ShowTransient(
        absl::StrFormat("%4d  %s... %.0f s", beat.step(), Printable(beat.phase()), beat.seconds()));
  }
  if (!event.has_step()) return;
  if (style_ == Style::kTable) {
    ShowTransient("");
    if (!started_) PrintLine(TableHeading(event.step()));
    PrintLine(TableRow(event.step()));
  } else {
    PrintLine(style_ == Style::kJson ? StepJson(event.step()) : PlainLine(event.step()));
  }
  started_ = true;
}

void Progress::Finish() const {
  if (style_ == Style::kTable) ShowTransient("");
  if (style_ != Style::kJson && started_) PrintLine("");
}

}  // namespace stave::client
