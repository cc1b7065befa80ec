// Saved steps: a run goes on from them unchanged, and damage does no harm.

#include "server/marching/saved.h"

#include <gtest/gtest.h>

#include <cstring>

#include "server/marching/marching.h"
#include "tests/marching/body.h"

namespace stave::marching {
namespace {

// One for modes, one for steps, and one for a steady state.
std::vector<std::shared_ptr<const Problem>> ProblemsToSave() {
  ProblemDescription linear = GridProblem({{0, 1}, {0, 0.5}});
  linear.equation.source = "t < 0.6 ? x * y : 0";
  linear.boundaries = {{.selection = On("xmax"), .value = "0"}};
  linear.probes = {{.at = {0.3, 0.2}}, {.flow = {"xmax"}}, {.max = {"all"}}};
  ProblemDescription stepped = UnitBox(1);
  stepped.equation = {.conductivity = {"1 + u^2"}, .source = "1", .initial = "steady"};
  stepped.boundaries = {{.selection = On("xmax"), .value = "t"}};
  stepped.probes = {{.at = {0.3}}, {.heat = {"xmax"}}};
  ProblemDescription steady = linear;
  steady.end = 0;
  steady.steady = true;
  steady.equation.source = "x * exp(y * u)";
  return {Compile(linear).value(), Compile(stepped).value(), Compile(steady).value()};
}

// With a tolerance that a few steps do not meet.
StepReport TakeStep(Method& method) {
  const StepGoal goal = {.probe_tolerance = 1e-6};
  method.Refine(goal);
  method.SetUp(goal);
  method.Solve(goal);
  StepReport report = method.Estimate(goal);
  method.Mark(goal, report);
  return report;
}

std::string SavedAfterTwoSteps(const std::shared_ptr<const Problem>& problem) {
  Workspace workspace;
  const std::unique_ptr<Method> method = Create(problem, workspace).value();
  TakeStep(*method);
  TakeStep(*method);
  return method->Save();
}

TEST(SavedStep, GoesOnAsIfItHadNotStopped) {
  for (const auto& problem : ProblemsToSave()) {
    Workspace workspace;
    const std::unique_ptr<Method> unbroken = Create(problem, workspace).value();
    std::string saved;
    for (int step = 1; step <= 3; ++step) {
      const std::unique_ptr<Method> restored = Create(problem, workspace, saved).value();
      const StepReport expected = TakeStep(*unbroken);
      const StepReport found = TakeStep(*restored);
      EXPECT_EQ(found.step, step);
      for (size_t k = 0; k < expected.probes.size(); ++k) {
        EXPECT_EQ(found.probes[k].value, expected.probes[k].value);
        EXPECT_EQ(found.probes[k].error, expected.probes[k].error);
      }
      saved = restored->Save();
      EXPECT_TRUE(IsSaved(saved));
      EXPECT_TRUE(saved == unbroken->Save());
      EXPECT_TRUE(saved == Encode(Decode(saved).value()));
      const std::vector<double> values =
          Load(problem, saved)
              .value()
              ->Evaluate({{problem->end}}, {&*problem->probes[0].at, 1})
              .value();
      EXPECT_NEAR(values[0], found.probes[0].value, found.probes[0].error + 1e-12);
    }
  }
}

TEST(SavedStep, IsLostIfItIsCutShortOrOfAnotherProblem) {
  const auto problems = ProblemsToSave();
  const std::string saved = SavedAfterTwoSteps(problems[0]);
  for (size_t size = 0; size < saved.size(); size += 1 + size / 20) {
    ASSERT_EQ(Load(problems[0], saved.substr(0, size)).status().code(), absl::StatusCode::kDataLoss)
        << size;
  }
  EXPECT_EQ(Load(problems[0], saved + "x").status().code(), absl::StatusCode::kDataLoss);
  EXPECT_EQ(Load(problems[1], saved).status().code(), absl::StatusCode::kDataLoss);
}

// Most of the bytes are the trajectory's numbers, so the damage favours the two ends.
std::string WithDamage(std::string bytes, std::mt19937& random) {
  constexpr std::array<uint64_t, 6> kWords = {
      0, 1, INT32_MAX, UINT64_MAX, 0x7ff0000000000000, 0xffefffffffffffff};
  const double share = std::pow(std::uniform_real_distribution()(random), 3);
  auto at = static_cast<size_t>(share * static_cast<double>(bytes.size() - 8));
  if (random() % 4 == 0) at = bytes.size() - 8 - at;
  if (random() % 2 == 0) {
    bytes[at] = static_cast<char>(bytes[at] ^ (1 << random() % 8));
  } else {
    std::memcpy(&bytes[at], &kWords[random() % kWords.size()], 8);
  }
  return bytes;
}

TEST(SavedStep, IsLostOrReadableAfterDamage) {
  constexpr int kTrials = 300;
  std::mt19937 random(1);
  for (const auto& problem : ProblemsToSave()) {
    const std::string saved = SavedAfterTwoSteps(problem);
    const std::vector<double> times = {0, problem->end / 3, problem->end};
    const std::vector<Point> points(times.size(), *problem->probes[0].at);
    int lost = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      const auto view = Load(problem, WithDamage(saved, random));
      if (!view.ok()) {
        ASSERT_EQ(view.status().code(), absl::StatusCode::kDataLoss);
        ++lost;
        continue;
      }
      EXPECT_TRUE((*view)->Evaluate(times, points).ok());
      EXPECT_FALSE((*view)->Breakpoints().empty());
      EXPECT_FALSE((*view)->FieldAt(problem->end).value().cells.empty());
      for (int probe = 0; probe < std::ssize(problem->probes); ++probe) {
        EXPECT_EQ((*view)->ProbeHistory(probe, times).value().size(), times.size());
      }
    }
    EXPECT_GT(lost, 0);
    EXPECT_LT(lost, kTrials);
  }
}

}  // namespace
}  // namespace stave::marching
