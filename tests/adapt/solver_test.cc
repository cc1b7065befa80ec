// The solver through its public interface: threads, checkpoints, cancellation and memory limits.
#include "server/adapt/solver.h"

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <random>
#include <string>
#include <vector>

#include "server/adapt/solution.h"
#include "tests/problem/descriptions.h"

namespace stave {
namespace {

ProblemDescription Quench() {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.equation.initial = "1";
  description.boundaries = {{.selection = On("all"), .value = "0"}};
  return description;
}

// A rod with most of what data can do, and two probes.
ProblemDescription Rod() {
  ProblemDescription description = GridProblem({{0, 0.4, 1}});
  description.equation = {.capacity = "1 + x",
                          .conductivity = {"1 + t * x"},
                          .source = "exp(-20 * (x - t)^2)",
                          .initial = "20"};
  description.boundaries = {{.selection = Where("x < 0.01"), .value = "20 + sin(3 * t)"},
                            {.selection = Where("x > 0.99"), .transfer = "2", .ambient = "19"}};
  description.probes = {{.at = {0.3}}, {.time = 0.5, .mean = {"all"}}};
  return description;
}

ProblemDescription Block() {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}, {0, 1}});
  description.equation.source = "t * x";
  description.boundaries = {{.selection = On("all"), .transfer = "3", .ambient = "0"}};
  description.probes = {{.at = {0.3, 0.4, 0.5}}};
  return description;
}

std::vector<double> Figures(const StepReport& report) {
  std::vector<double> figures = {1.0 * report.step, static_cast<double>(report.dofs),
                                 report.estimate,   report.residual,
                                 report.data_error, report.algebraic_error};
  for (const ProbeResult& probe : report.probes) {
    figures.insert(figures.end(), {probe.value, probe.error});
  }
  return figures;
}

struct Case {
  ProblemDescription (*describe)();
  int64_t large_dofs;  // Enough for the loops to be shared between threads.
};

class Solving : public testing::TestWithParam<Case> {
 protected:
  Solving() {
    if (!problem->probes.empty()) goal.probe_tolerance = 1e-12;
  }

  Solver Fresh() const { return Solver::Create(problem, {}).value(); }
  Solver Restored(const std::string& saved) const {
    return Solver::Restore(problem, {}, saved).value();
  }
  // The figures of the steps that reach so many dofs.
  std::vector<std::vector<double>> RunTo(Solver& solver, int64_t dofs) const {
    std::vector<std::vector<double>> history;
    for (StepReport report; report.dofs < dofs && !report.exhausted;) {
      report = solver.Step(goal).value();
      history.push_back(Figures(report));
    }
    return history;
  }
  std::string SavedAt(int64_t dofs) const {
    Solver solver = Fresh();
    RunTo(solver, dofs);
    return solver.Save();
  }

  std::shared_ptr<const Problem> problem = Compile(GetParam().describe()).value();
  StepGoal goal;
};

INSTANTIATE_TEST_SUITE_P(, Solving,
                         testing::Values(Case{Rod, 3000}, Case{Quench, 20'000}, Case{Block, 3000}));

TEST_P(Solving, ResultsDoNotDependOnTheThreads) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 3);
  const auto run_on = [&](int threads) {
    return tbb::task_arena(threads).execute([&] {
      Solver solver = Fresh();
      const auto history = RunTo(solver, GetParam().large_dofs);
      return std::pair(history, solver.Save());
    });
  };
  const auto [history, saved] = run_on(1);
  const auto [other_history, other_saved] = run_on(3);
  EXPECT_EQ(history, other_history);
  EXPECT_TRUE(saved == other_saved);
}

TEST_P(Solving, RestoredAtAnyStepGoesOnToTheSameResults) {
  Solver solver = Fresh();
  for (StepReport report; report.dofs < 1500 && !report.exhausted;) {
    const std::string saved = solver.Save();
    Solver restored = Restored(saved);
    ASSERT_TRUE(restored.Save() == saved) << "after step " << report.step;
    report = solver.Step(goal).value();
    ASSERT_EQ(Figures(restored.Step(goal).value()), Figures(report));
    ASSERT_TRUE(restored.Save() == solver.Save()) << "in step " << report.step;
  }
}

TEST_P(Solving, CheckpointsOfTheWrongLengthOrMeshAreRefused) {
  const std::string saved = SavedAt(100);
  std::vector<std::string> damaged = {saved + '\0', saved.substr(1),
                                      saved.substr(0, saved.size() - 1)};
  for (size_t size = 0; size < saved.size(); size += 1 + size / 8) {
    damaged.push_back(saved.substr(0, size));
  }
  ProblemDescription other = GetParam().describe();
  other.domain.grid_lines[0] = {0, 0.2, 0.5, 0.7, 1};
  damaged.push_back(Solver::Create(Compile(other).value(), {})->Save());
  for (const std::string& bytes : damaged) {
    EXPECT_TRUE(absl::IsDataLoss(Solver::Restore(problem, {}, bytes).status())) << bytes.size();
    EXPECT_TRUE(absl::IsDataLoss(Solution::Load(problem, bytes).status())) << bytes.size();
  }
}

// The store's checksum is what finds a changed coefficient; here nothing may crash.
TEST_P(Solving, CheckpointsWithAFlippedBitAreRefusedOrUsable) {
  const std::string saved = SavedAt(60);
  std::mt19937 random(1);
  int refused = 0;
  for (int trial = 0; trial < 100; ++trial) {
    std::string bytes = saved;
    char& byte = bytes[random() % bytes.size()];
    byte = static_cast<char>(byte ^ (1 << random() % 8));
    const absl::StatusOr<Solution> solution = Solution::Load(problem, bytes);
    EXPECT_TRUE(solution.ok() ? solution->FieldAt(0.5).ok() : absl::IsDataLoss(solution.status()));
    const absl::Status status = Solver::Restore(problem, {}, bytes).status();
    EXPECT_TRUE(status.ok() || absl::IsDataLoss(status)) << status;
    refused += status.ok() ? 0 : 1;
  }
  EXPECT_GT(refused, 20);
}

TEST_P(Solving, CancellingAtAnyMomentKeepsTheLastStep) {
  const std::string saved = SavedAt(1000);
  std::atomic<int> polls = 0;
  int limit = 1 << 30;
  const StepControl control = {.cancelled = [&] { return ++polls > limit; }};
  const std::vector<double> expected = Figures(Restored(saved).Step(goal, control).value());
  const int total = polls;
  for (int eighths = 0; eighths < 8; ++eighths) {
    polls = 0;
    limit = total * eighths / 8;
    Solver solver = Restored(saved);
    EXPECT_TRUE(absl::IsCancelled(solver.Step(goal, control).status())) << limit << " of " << total;
    EXPECT_TRUE(absl::IsFailedPrecondition(solver.Step(goal).status()));
  }
  EXPECT_EQ(Figures(Restored(saved).Step(goal).value()), expected);
}

TEST_P(Solving, AMemoryLimitEndsARunAndKeepsTheLastStep) {
  Solver unlimited = Fresh();
  int64_t peak = 0;
  const StepControl watch = {.reserve_memory = [&](int64_t bytes) {
    peak = std::max(peak, bytes);
    return true;
  }};
  std::vector<StepReport> reports;
  while (reports.empty() || reports.back().dofs < 2000) {
    reports.push_back(unlimited.Step(goal, watch).value());
  }

  Solver solver = Fresh();
  const StepControl limit = {.reserve_memory = [&](int64_t bytes) { return bytes < peak * 3 / 4; }};
  std::string saved = solver.Save();
  size_t steps = 0;
  absl::Status status;
  for (; (status = solver.Step(goal, limit).status()).ok(); ++steps) {
    ASSERT_LT(steps + 1, reports.size());
    saved = solver.Save();
  }
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
  ASSERT_GT(steps, 0);
  EXPECT_EQ(Figures(Restored(saved).Step(goal).value()), Figures(reports[steps]));
}

// Near t = 0 it swings millions of times. The work must be bounded, and the result not be trusted.
TEST(Solver, DoubtsASourceThatIsRoughAllAlong) {
  ProblemDescription description = GridProblem({{0, 1}});
  description.equation.source = "sin(1 / (x * t + 1e-9))";
  int polls = 0;
  const absl::StatusOr<StepReport> report = tbb::task_arena(1).execute([&] {
    return Solver::Create(Compile(description).value(), {})
        ->Step({.tolerance = 1e-3}, {.cancelled = [&] { return ++polls > 100'000; }});
  });
  ASSERT_TRUE(report.ok()) << report.status();
  EXPECT_FALSE(report->converged);
  EXPECT_GT(report->data_error, 0);
}

TEST(Solver, RefusesOptionsByName) {
  const auto insulated = Compile(GridProblem({{0, 1}})).value();
  const std::vector<std::pair<SolverOptions, std::string>> cases = {
      {{.theta = 0}, "solver.theta"},
      {{.xi = 1}, "solver.xi"},
      {{.test_cycles = 0}, "solver.test_cycles"},
      {{.norm_shift = 0}, "solver.norm_shift"}};
  for (const auto& [options, key] : cases) {
    const absl::Status status = Solver::Create(insulated, options).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status));
    EXPECT_THAT(std::string(status.message()), testing::StartsWith(key));
  }
}

}  // namespace
}  // namespace stave
