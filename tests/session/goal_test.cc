#include "server/session/goal.h"

#include <gtest/gtest.h>

#include <vector>

namespace stave {
namespace {

TEST(Goal, WithNothingAskedForARunStopsAtTheDefaultDofs) {
  EXPECT_EQ(FirstGoal({}, {}), Goal{.max_dofs = kDefaultMaxDofs});
}

TEST(Goal, AProbesOwnToleranceIsAGoal) {
  const std::vector<std::optional<double>> own = {{}, 0.5};
  EXPECT_EQ(FirstGoal({}, own), Goal{.own_tolerances = true});
  const StepReport last = {.probes = {{1, 9}, {1, 0.4}}};
  const Standing met = {SessionState::kConverged, FirstGoal({}, own), &last, own};
  EXPECT_EQ(Resolve({}, met), Goal{.steps = 1});
  EXPECT_EQ(AlreadyThere(met.goal, met), SessionState::kConverged);
  // The other probe's bar was not solved for, however wide the new tolerance is.
  const Goal both = Resolve({.probe_tolerance = 10}, met);
  EXPECT_TRUE(both.own_tolerances);
  EXPECT_EQ(AlreadyThere(both, met), std::nullopt);
}

TEST(Goal, BudgetsAloneKeepTheTolerancesThatAreNotMet) {
  const StepReport last = {.dofs = 50};
  Standing standing = {SessionState::kMaxSeconds, {.tolerance = 0.1, .max_seconds = 1}, &last};
  EXPECT_EQ(Resolve({.max_dofs = 70}, standing), (Goal{.tolerance = 0.1, .max_dofs = 70}));
  EXPECT_EQ(Resolve({}, standing), standing.goal);
  EXPECT_EQ(AlreadyThere({.max_dofs = 50}, standing), SessionState::kMaxDofs);
  standing.state = SessionState::kConverged;
  EXPECT_EQ(Resolve({.max_dofs = 70}, standing), Goal{.max_dofs = 70});
}

TEST(Goal, ConvergenceWinsOverBudgets) {
  const Goal goal = {.tolerance = 0.1, .max_dofs = 10, .steps = 2};
  EXPECT_EQ(StateAfter(goal, {.dofs = 10, .converged = true}, 2), SessionState::kConverged);
  EXPECT_EQ(StateAfter(goal, {.dofs = 10}, 2), SessionState::kMaxDofs);
  EXPECT_EQ(StateAfter(goal, {.dofs = 9}, 2), SessionState::kStepsDone);
  EXPECT_EQ(StateAfter(goal, {.dofs = 9}, 1), SessionState::kRunning);
}

}  // namespace
}  // namespace stave
