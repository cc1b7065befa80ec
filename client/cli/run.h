// What several commands share: reaching a server, and following a run to its end.
#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/arguments.h"
#include "client/export/export.h"
#include "client/library/client.h"
#include "client/study/runner.h"
#include "client/study/variants.h"

namespace stave::client {

// To the server that the arguments must name. Ctrl-C then closes the client.
absl::StatusOr<Client> ConnectToServer(const Arguments& arguments, Interrupts& interrupts);
// The same, but with no server named it starts a private one.
absl::StatusOr<Client> ConnectOrStart(const Arguments& arguments, Interrupts& interrupts);
// The same, for many sessions at once. Ctrl-C then cancels them all.
absl::StatusOr<std::shared_ptr<Runner>> StartRunner(const Arguments& arguments,
                                                    Interrupts& interrupts);

// The problem file under the options. The first prints its warnings.
absl::StatusOr<ProblemFile> LoadProblem(const Arguments& arguments);
absl::StatusOr<Variants> OpenVariants(const Arguments& arguments);

// The tolerances and budgets that were given as options.
v1::Goal GoalOf(const Arguments& arguments);
ExportOptions ExportOptionsOf(const Arguments& arguments);
// Refuses, before a run, what would stop its results from being written after it.
absl::Status PrepareOutput(const Arguments& arguments, double end);

// Makes Ctrl-C cancel the session's run, whose stream then ends with its result.
void CancelOnInterrupt(const Client& client, const std::string& id, Interrupts& interrupts);

// Prints the session as a result event or a summary, and its warnings.
void PrintResult(const Arguments& arguments, const v1::Session& session);

// Shows the session's steps that `follow` gives its observer, prints the result, and writes --out.
// The message of a run that failed is printed as `locate` words it.
using Follower = std::function<absl::StatusOr<v1::Session>(const Observer&)>;
absl::StatusOr<ExitStatus> ShowRun(
    const Arguments& arguments, const Client& client, Interrupts& interrupts, v1::Session session,
    const Follower& follow,
    const std::function<std::string(const std::string&)>& locate = std::identity());

}  // namespace stave::client
