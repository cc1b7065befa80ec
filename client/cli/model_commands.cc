// The commands that treat a problem file as a function of some of its numbers.
#include "absl/strings/str_format.h"
#include "absl/synchronization/notification.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/interrupts.h"
#include "client/cli/json_events.h"
#include "client/cli/layout.h"
#include "client/cli/run.h"
#include "client/study/fit.h"
#include "client/study/umbridge.h"

namespace stave::client {
namespace {

void PrintFit(const FitResult& fit) {
  PrintLine(fit.converged
                ? "\nFitted: each value is given with its standard error."
                : "\nNot converged: these are the best values found. Try another first guess.");
  std::vector<std::vector<std::string>> rows;
  for (const FitResult::Parameter& parameter : fit.parameters) {
    v1::ProbeResult result;
    result.set_value(parameter.value);
    result.set_error(parameter.error);
    rows.push_back(
        {parameter.key,
         std::isfinite(parameter.error) ? WithBar(result) : absl::StrCat(parameter.value),
         parameter.determined ? "" : "not determined by the data"});
  }
  rows.push_back({"residual", absl::StrFormat("%.3g", fit.residual),
                  "root mean square of " + Counted(fit.points, "value")});
  PrintColumns(rows);
  PrintLine("  " + Counted(fit.solves, "solve"));
}

}  // namespace

absl::StatusOr<ExitStatus> RunFit(const Arguments& arguments, Interrupts& interrupts) {
  const Variants variants = STAVE_TRY(OpenVariants(arguments));
  const std::shared_ptr<Runner> runner = STAVE_TRY(StartRunner(arguments, interrupts));
  const auto progress = [&](const std::vector<double>& values, double residual) {
    std::string line = absl::StrFormat("residual %.4g", residual);
    for (size_t k = 0; k < values.size(); ++k) {
      absl::StrAppend(&line, k == 0 ? " at " : ", ", arguments.varied[k], " = ", values[k]);
    }
    PrintLine(arguments.json ? TrialJson(arguments.varied, values, residual) : Printable(line));
  };
  const FitResult fit = STAVE_TRY(Fit(variants, *runner,
                                      {.keys = arguments.varied,
                                       .measured = arguments.measured,
                                       .tolerance = arguments.probe_tolerance,
                                       .progress = progress,
                                       .warn = PrintWarning}));
  if (arguments.json) {
    PrintLine(FitJson(fit));
    if (!fit.converged) PrintNote("the fit did not converge; try another first guess");
  } else {
    PrintFit(fit);
  }
  for (const std::string& warning : fit.warnings) PrintWarning(warning);
  return fit.converged ? kExitDone : kExitNotReached;
}

absl::StatusOr<ExitStatus> RunUmBridge(const Arguments& arguments, Interrupts& interrupts) {
  const Variants variants = STAVE_TRY(OpenVariants(arguments));
  const std::shared_ptr<Runner> runner = STAVE_TRY(StartRunner(arguments, interrupts));
  const auto server = STAVE_TRY(ServeUmBridge(variants, *runner,
                                              {.listen = arguments.model_listen,
                                               .allow_remote = arguments.allow_remote,
                                               .keys = arguments.varied,
                                               .warn = PrintWarning}));
  const auto interrupted = std::make_shared<absl::Notification>();
  interrupts.Respond([interrupted] { interrupted->Notify(); });
  PrintLine("listening on " + server->address());
  interrupted->WaitForNotification();
  runner->Stop();
  return kExitDone;
}

}  // namespace stave::client
