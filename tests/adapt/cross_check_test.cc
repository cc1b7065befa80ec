// The check of the wavelet method by the marching method, and a marching solution in its basis.
#include "server/adapt/cross_check.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "server/adapt/solution.h"
#include "tests/adapt/runs.h"

namespace stave {
namespace {

// A chip on aluminium, read at the moment when its load drops. The answer is the sum of its modes.
constexpr double kChipAnswer = 79.32692;
ProblemDescription Chip() {
  ProblemDescription description = GridProblem({{0, 0.001, 0.006}});
  description.end = 300;
  description.equation = {.capacity = "2.43e6", .conductivity = {"200"}, .initial = "25"};
  description.regions = {
      {.selection = Where("x < 0.001"),
       .equation = {
           .capacity = "1.65e6", .conductivity = {"130"}, .source = "t < 120 ? 1.5e8 : 4e7"}}};
  description.boundaries = {{.selection = On("xmax"), .transfer = "3000", .ambient = "25"}};
  description.probes = {{.time = 120, .at = {0}}};
  return description;
}

TEST(CheckedBar, ReachesToTheFarEndOfTheReference) {
  EXPECT_EQ(CheckedBar({10, 1}, {.value = 10.25, .error = 0.25}, 1), 1);
  EXPECT_EQ(CheckedBar({10, 1}, {.value = 13, .error = 0.25}, 1), 1.25 * 3.25);
  EXPECT_EQ(CheckedBar({10, 1e-9}, {.value = 10, .error = 0.25}, 1), 1.25 * 0.25);
}

TEST(CheckedBar, TakesACoarseReferenceOnlyIfItContradicts) {
  EXPECT_EQ(CheckedBar({10, 1}, {.value = 13, .error = 5}, 1), 1);
  EXPECT_EQ(CheckedBar({10, 1}, {.value = 0, .error = HUGE_VAL}, 1), 1);
  EXPECT_EQ(CheckedBar({10, 1}, {.value = 30, .error = 5}, 1), 1.25 * 25);
}

TEST(CrossCheck, ABarHoldsAtASwitchAtEveryTolerance) {
  for (const double tolerance : {8.0, 2.0, 0.5, 0.1}) {
    const StepReport report = RunWavelet(Chip(), {.probe_tolerance = tolerance}).back();
    EXPECT_TRUE(report.converged) << tolerance;
    EXPECT_NEAR(report.probes[0].value, kChipAnswer, report.probes[0].error) << tolerance;
  }
}

TEST(CrossCheck, TheLastStepIsCheckedWithoutAProbeTolerance) {
  for (const StepReport& report : RunWavelet(Chip(), {.last = true}, 300))
    EXPECT_NEAR(report.probes[0].value, kChipAnswer, report.probes[0].error) << report.step;
}

TEST(CrossCheck, ARefutedRunGoesOnAlikeWhenRestored) {
  const auto problem = Compile(Chip()).value();
  Solver solver = Solver::Create(problem, {}).value();
  bool refuted = false;
  for (StepReport report; !report.converged && !report.exhausted;) {
    Solver restored = Solver::Restore(problem, {}, solver.Save()).value();
    report = solver.Step({.probe_tolerance = 2}).value();
    ASSERT_EQ(restored.Step({.probe_tolerance = 2})->probes[0].error, report.probes[0].error);
    ASSERT_TRUE(restored.Save() == solver.Save());
    refuted |= !report.warnings.empty();
  }
  EXPECT_TRUE(refuted);
}

TEST(Solution, ExpandsAMarchingSolutionInThePapersBasis) {
  const auto problem = Compile(Chip()).value();
  Solver solver = Solver::Create(problem, {.method = MethodName::kMarching}).value();
  ASSERT_TRUE(solver.Step({.probe_tolerance = 0.1}).ok());
  const Solution solution = Solution::Load(problem, solver.Save()).value();
  EXPECT_TRUE(absl::IsCancelled(solution.Expanded({.cancelled = [] { return true; }}).status()));

  // At the end, and at the initial vertex x = 0, each level has one term.
  const Solution expanded = solution.Expanded().value();
  double sum = 0;
  for (const SolutionSlice& slice : expanded.slices()) {
    if (slice.level == 0 && slice.index == 1) sum += slice.coefficients[0];
    if (slice.level > 0 && slice.index + 1 == int64_t{1} << (slice.level - 1))
      sum -= std::exp2(slice.level / 2.0) * slice.coefficients[0];
  }
  const Point origin = expanded.vertices()[0].position;
  EXPECT_NEAR(sum, solution.Evaluate({&problem->end, 1}, {&origin, 1})->at(0), 5e-3);
}

}  // namespace
}  // namespace stave
