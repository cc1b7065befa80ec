// Between the API's problem messages and the engine's types.
#pragma once

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/session/commons.h"
#include "server/session/goal.h"
#include "stave/v1/problem.pb.h"

namespace stave {

// Checks all of the problem, its goal included. An error is INVALID_ARGUMENT.
absl::StatusOr<Task> ToTask(const v1::Problem& problem, const CompileControl& control = {});

// A generous guess at the bytes that `ToTask` takes.
int64_t MemoryFor(const v1::Problem& problem);

// The problem as it is stored: with `options` spelt out, so that a later release's defaults do not
// change a session, and without its goal. Equal problems give equal bytes.
std::string StoredProblem(v1::Problem problem, const SolverOptions& options);
absl::StatusOr<Task> ReadStoredProblem(const std::string& bytes,
                                       const CompileControl& control = {});

Goal ToGoal(const v1::Goal& goal);
// The goal of a problem from which `ToTask` made this task, with its formulas worked out.
Goal GoalOf(const v1::Problem& problem, const Task& task);
v1::Goal ToMessage(const Goal& goal);
v1::ProblemSummary ToMessage(const ProblemSummary& summary);
// The same, with the method that solves the task.
v1::ProblemSummary SummaryOf(const Task& task);

}  // namespace stave
