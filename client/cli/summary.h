// Problems and sessions in words.
#pragma once

#include <string>
#include <vector>

#include "client/cli/arguments.h"
#include "stave/v1/session.pb.h"

namespace stave::client {

// The exit status of a command that followed the session's run to its end.
ExitStatus ExitStatusOf(const v1::Session& session);

// Whether the accuracy was reached, the probes, and what to do next. `server` is empty for a
// private one, whose sessions cannot be refined later.
void PrintSummary(const v1::Session& session, const std::string& server);

std::string WhereResultsAre(const std::string& folder);

void PrintProblem(const v1::ProblemSummary& summary);

void PrintSessions(const std::vector<v1::Session>& sessions);

}  // namespace stave::client
