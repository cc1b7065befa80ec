// The choice of method, and the kinds of probe and goal that the wavelet method takes.
#include "server/adapt/choice.h"

#include <gtest/gtest.h>

#include "server/adapt/solver.h"
#include "tests/adapt/runs.h"

namespace stave {
namespace {

// The solution is t + (x^2 + y^2) / 4.
ProblemDescription Plate() {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.equation.initial = "(x^2 + y^2) / 4";
  description.boundaries = {{.selection = {.on = {"xmax", "ymax"}}, .flux = "0.5"}};
  description.probes = {{.at = {0.5, 0.5}}};
  return description;
}

MethodName Chosen(const ProblemDescription& description, const SolverOptions& options,
                  const StepGoal& goal) {
  return ChooseMethod(Compiled(description), options, goal).value();
}

TEST(Choice, AutoMarchesOnlyForAProbeToleranceWithoutThePapersOptions) {
  using enum MethodName;
  ProblemDescription description = Plate();
  EXPECT_EQ(Chosen(description, {.method = kAuto}, {.probe_tolerance = 1}), kMarching);
  EXPECT_EQ(Chosen(description, {.method = kAuto}, {.tolerance = 0.1}), kWavelet);
  EXPECT_EQ(Chosen(description, {.theta = 0.7, .method = kAuto}, {.probe_tolerance = 1}), kWavelet);
  EXPECT_EQ(Chosen(description, {}, {.probe_tolerance = 1}), kWavelet);
  description.probes[0].tolerance = "1";
  EXPECT_EQ(Chosen(description, {.method = kAuto}, {}), kMarching);
}

TEST(Choice, WhatOnlyMarchingStatesGoesToItOrIsRefusedByName) {
  ProblemDescription description = Plate();
  description.probes = {{.flow = {"xmax"}}};
  EXPECT_EQ(Chosen(description, {}, {}), MethodName::kMarching);
  EXPECT_EQ(Chosen(description, {.theta = 0.7, .method = MethodName::kAuto}, {}),
            MethodName::kMarching);
  const absl::Status status =
      Solver::Create(Compile(description).value(), {.method = MethodName::kWavelet}).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_THAT(std::string(status.message()),
              testing::AllOf(testing::HasSubstr("probe[1]"), testing::HasSubstr("marching")));
}

TEST(WaveletMethod, MeetsEachProbesOwnToleranceAndTakesMeansOverABoundary) {
  ProblemDescription description = Plate();
  description.probes.push_back({.mean = {"xmax"}, .tolerance = "1e-4"});
  const StepReport report = RunWavelet(description, {.probe_tolerance = 0.1}).back();
  ASSERT_TRUE(report.converged);
  EXPECT_NEAR(report.probes[0].value, 1.125, report.probes[0].error);
  EXPECT_NEAR(report.probes[1].value, 4.0 / 3, report.probes[1].error);
  EXPECT_LE(report.probes[1].error, 1e-4);
}

// The conductivity is rough on the initial cells, and the solution is 0 along their sides.
TEST(WaveletMethod, ConvergesWithAConductivityThatSwingsAcrossTheBody) {
  ProblemDescription description = GridProblem({{0, 1}, {0, 1}});
  description.equation = {.conductivity = {"2 + sin(4 * x)"}, .source = "30"};
  description.boundaries = {{.selection = On("all"), .value = "0"}};
  description.probes = {{.at = {0.3, 0.6}}};
  Solver solver = Solver::Create(Compile(description).value(), {}).value();
  StepReport report;
  while (!report.converged && report.step < 15)
    report = solver.Step({.probe_tolerance = 3e-3}).value();
  EXPECT_TRUE(report.converged);
}

}  // namespace
}  // namespace stave
