// What the server reads: formulas, problems, uploads, its own files, and its list of tokens.
#include <algorithm>
#include <atomic>
#include <cmath>

#include "client/formats/problem_file.h"
#include "server/adapt/solution.h"
#include "server/adapt/solver.h"
#include "server/formula/formula.h"
#include "server/rpc/problem_message.h"
#include "server/rpc/tokens.h"
#include "server/rpc/upload.h"
#include "server/session/record.h"
#include "server/session/seal.h"
#include "tests/fuzz/targets.h"

namespace stave::fuzz {
namespace {

bool ReadFormula(std::string_view input) {
  const FormulaScope scope = {.parameters = {{"k", 3}},
                              .tables = {{"f", {{0, 0}, {1, 1}, {1, 2}, {2, 0}}}},
                              .solution = true};
  const absl::StatusOr<Formula> formula = Formula::Parse(input, scope);
  if (!formula.ok()) return false;
  const std::vector<double> samples = {0, 0.1, 0.25, 0.5, 1};
  std::vector<double> values(samples.size());
  formula->Evaluate({samples, {samples, samples, samples}, samples}, values);
  for (size_t i = 0; i < samples.size(); ++i) {
    const double single = (*formula)(samples[i], {samples[i], samples[i], samples[i]}, samples[i]);
    Require(values[i] == single || (std::isnan(values[i]) && std::isnan(single)),
            "a batch gives the values of single points");
  }
  const Box box = {0, 1, {0, 0, 0}, {1, 1, 1}, 0, 1};
  const Enclosure bounds = formula->Enclose(box);
  Require(bounds.low <= bounds.high && bounds.rough >= 0, "bounds are in order");
  for (const auto& [time, space] : formula->Separate(box).products) {
    Require(!time.uses_space() && !space.uses_time(), "factors are separated");
  }
  Require(formula->WithSolution(Formula(1)).AtTime(1).AtPoint({}).constant().has_value(),
          "no variable is left");
  for (const auto& breaks :
       {formula->BreaksInTime(box, 100), formula->BreaksInSolution(box, 100)}) {
    Require(!breaks || std::ranges::is_sorted(*breaks, {}, &Break::at), "breaks ascend");
  }
  Require(formula->uses_solution() || formula->DerivativeInSolution().is_zero(),
          "only u has a slope");
  formula->DerivativeInSolution().Enclose(box);
  formula->CheckTables({0, 1}).IgnoreError();
  return true;
}

std::vector<std::string> FormulaSeeds() {
  return {"exp(-100*((x-t)^2 + y**2))/sqrt(pi*k)", "x < 0.25 && t >= 1e-1 || !z ? f(2*t) : -1",
          "sin(2*t - x)*cos(y)^3 + mod(t, 0.3) + max(abs(x), floor(y), 1)",
          "atan2(y, x) + erfc(x/t) + tan(z)^1.5 + log(x) + round(t) != 2^x",
          "f(u) * u^4 / (1 + abs(u - t)) + (u > 0.5)"};
}

absl::StatusOr<v1::Problem> MessageOf(std::string_view text) {
  const auto no_files = [](const std::string& name) -> absl::StatusOr<std::string> {
    return absl::InvalidArgumentError(name);
  };
  const auto file = client::ParseProblemFile({text.data(), text.size()}, "fuzz.toml", {}, no_files);
  if (!file.ok()) return file.status();
  return file->problem;
}

// A few bytes can ask for a grid that takes seconds.
absl::StatusOr<Task> SmallTask(const v1::Problem& problem) {
  const v1::Domain& domain = problem.domain();
  if ((domain.x_size() + 1) * (domain.y_size() + 1) * (domain.z_size() + 1) > 1000) {
    return absl::InvalidArgumentError("too large to fuzz");
  }
  absl::StatusOr<Task> task = ToTask(problem);
  Require(task.ok() || absl::IsInvalidArgument(task.status()), task.status().ToString());
  return task;
}

bool ReadProblemMessage(std::string_view input) {
  const google::protobuf::LogSilencer quiet;
  v1::Problem problem;
  if (!problem.ParseFromString(std::string(input))) return false;
  const absl::StatusOr<Task> task = SmallTask(problem);
  if (!task.ok()) return false;
  v1::ProblemSummary summary;
  Require(summary.ParseFromString(ToMessage(task->problem->summary).SerializeAsString()),
          "a summary can be sent");
  Require(ReadStoredProblem(StoredProblem(problem, task->options)).ok(),
          "a problem that was accepted can be read back");
  return true;
}

std::vector<std::string> MessageSeeds() {
  std::vector<std::string> seeds;
  for (const std::string& text : ProblemTexts()) {
    seeds.push_back(MessageOf(text).value().SerializeAsString());
  }
  return seeds;
}

bool ReadUpload(std::string_view input) {
  const google::protobuf::LogSilencer quiet;
  MemoryBudget budget(1 << 30);
  Upload upload(budget);
  const GiveUp at_once = [] { return true; };
  for (const std::string_view chunk :
       {input.substr(0, input.size() / 2), input.substr(input.size() / 2)}) {
    Require(upload.Append(chunk, at_once).ok(), "a small chunk is taken");
  }
  v1::Problem problem;
  const absl::Status status = upload.Parse(problem, at_once);
  Require(status.ok() || absl::IsInvalidArgument(status), status.ToString());
  return status.ok();
}

// Takes a step, unless it needs much work or memory. One that succeeds has finite results.
bool TakeSmallStep(Solver& solver) {
  std::atomic<int> polls = 0;
  const StepControl control = {.cancelled = [&] { return ++polls > 2000; },
                               .reserve_memory = [](int64_t bytes) { return bytes < 200'000'000; }};
  const absl::StatusOr<StepReport> report = solver.Step({}, control);
  if (!report.ok()) return false;
  Require(std::isfinite(report->estimate), "an estimate is finite");
  for (const ProbeResult& probe : report->probes) {
    Require(std::isfinite(probe.value) && probe.error >= 0, "a probe has a value and a bar");
  }
  return true;
}

// What validation lets through must not break the engine.
bool SolveProblemText(std::string_view input) {
  const absl::StatusOr<v1::Problem> problem = MessageOf(input);
  if (!problem.ok()) return false;
  const absl::StatusOr<Task> task = SmallTask(*problem);
  if (!task.ok()) return false;
  absl::StatusOr<Solver> solver = Solver::Create(task->problem, task->options);
  if (solver.ok() && TakeSmallStep(*solver)) {
    Require(Solution::Load(task->problem, solver->Save()).ok(), "a saved step can be loaded");
  }
  return solver.ok();
}

const Task& SavedTask() {
  static const Task task = ToTask(MessageOf("domain = {x = [0, 1], y = [0, 1]}\ntime.end = 1\n"
                                            "equation = {source = 't*x', initial = 1}\n"
                                            "boundary = [{on = 'xmin', value = 't'}]\n"
                                            "probe = [{at = [0.5, 0.5]}]\n")
                                      .value())
                               .value();
  return task;
}

template <MethodName method>
bool ReadSavedState(std::string_view input) {
  const Task& task = SavedTask();
  const absl::StatusOr<Solution> solution = Solution::Load(task.problem, input);
  if (!solution.ok()) return false;
  solution->FieldAt(0.3).IgnoreError();
  solution->ProbeHistory(0, solution->Breakpoints()).IgnoreError();
  absl::StatusOr<Solver> solver = Solver::Restore(task.problem, {.method = method}, input);
  if (solver.ok()) TakeSmallStep(*solver);
  return solver.ok();
}

template <MethodName method>
std::vector<std::string> SavedStateSeeds() {
  Solver solver = Solver::Create(SavedTask().problem, {.method = method}).value();
  std::vector<std::string> seeds;
  while (seeds.size() < 3 && solver.Step({}).ok()) seeds.push_back(solver.Save());
  return seeds;
}

// The payloads are read unsealed, since a fuzzer would never get past the checksum.
bool ReadStoredSession(std::string_view input) {
  const std::string_view seal = input.substr(0, kSealSize);
  const bool sealed = CheckSeal(seal, input.substr(seal.size())).ok();
  const absl::StatusOr<Identity> identity = DecodeIdentity(input);
  const absl::StatusOr<Record> record = DecodeRecord(input);
  Require(!identity.ok() || DecodeIdentity(Encode(*identity)).ok(), "an identity can be rewritten");
  Require(!record.ok() || DecodeRecord(Encode(*record)).ok(), "a record can be rewritten");
  return sealed || identity.ok() || record.ok();
}

std::vector<std::string> StoredSessionSeeds() {
  const std::string identity = Encode(Identity{"owner", "request", 1, 2, 3, 4, "outline"});
  Solver solver = Solver::Create(SavedTask().problem, SavedTask().options).value();
  const Record record = {
      .progress = {.goal = {.tolerance = 0.1}, .solution = 1},
      .steps = {std::make_shared<FinishedStep>(FinishedStep{solver.Step({}).value()})}};
  return {identity, SealFor(identity) + identity, Encode(record)};
}

bool ReadTokens(std::string_view input) {
  const absl::StatusOr<Tokens> tokens = Tokens::Parse(input);
  Require(!tokens.ok() || (!tokens->OwnerOf("").ok() && !tokens->OwnerOf("Bearer ").ok()),
          "a file of tokens lets nobody in without one");
  return tokens.ok();
}

std::vector<std::string> TokenSeeds() {
  return {"# team\nlab 0123456789abcdef0123456789abcdef\r\n"};
}

}  // namespace

std::vector<Target> ServerTargets() {
  return {
      {"formula", ReadFormula, FormulaSeeds},
      {"validation", ReadProblemMessage, MessageSeeds},
      {"upload", ReadUpload, MessageSeeds},
      {"first-step", SolveProblemText, SmallProblemTexts},
      {"saved-state", ReadSavedState<MethodName::kWavelet>, SavedStateSeeds<MethodName::kWavelet>},
      {"marching-state", ReadSavedState<MethodName::kMarching>,
       SavedStateSeeds<MethodName::kMarching>},
      {"stored-session", ReadStoredSession, StoredSessionSeeds},
      {"tokens", ReadTokens, TokenSeeds}};
}

}  // namespace stave::fuzz
